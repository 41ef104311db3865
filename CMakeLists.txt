cmake_minimum_required(VERSION 3.25)
# The second number is that of the storage format: see docs/development.md.
project(gingham VERSION 0.3.0 DESCRIPTION "A streaming co-clustering recommender" LANGUAGES C CXX)

option(GINGHAM_TESTS "Define the test targets" ${PROJECT_IS_TOP_LEVEL})
set(GINGHAM_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(core)
add_subdirectory(text)
add_subdirectory(storage)
add_subdirectory(files)
add_subdirectory(experiments)
add_subdirectory(proto)
add_subdirectory(service)
add_subdirectory(library)

find_package(MPI COMPONENTS C QUIET)
if(MPI_FOUND)
  add_subdirectory(distributed)
endif()

if(GINGHAM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/package.cmake)
include(cmake/tidy.cmake)
