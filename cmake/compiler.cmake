set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# No -march here or on any one file: Eigen corrupts the heap when files disagree on it, and the
# binary must run on any processor. Vector code is chosen at run time in core/linalg/kernels.cc.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With paths taken from the checkout's root, another copy of it finds the same objects.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

if(GINGHAM_SANITIZE)
  # NDEBUG stays on because gRPC and Abseil were built with it and their layouts depend on it.
  add_compile_options(-O1 -g1 -fsanitize=${GINGHAM_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(NDEBUG _GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${GINGHAM_SANITIZE})
endif()
