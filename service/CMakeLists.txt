# Each folder is a library, so that the build enforces which may use which.
function(gingham_service_library name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  add_library(gingham_${name} STATIC ${sources})
  target_link_libraries(gingham_${name} ${ARGN})
endfunction()

gingham_service_library(engine PUBLIC gingham_storage PRIVATE absl::strings)
target_compile_definitions(gingham_engine PUBLIC GINGHAM_VERSION="${PROJECT_VERSION}")
gingham_service_library(grpc
  PUBLIC gingham_engine gingham_proto
  PRIVATE gRPC::grpc++_reflection OpenSSL::SSL absl::cleanup)
gingham_service_library(replica PUBLIC gingham_grpc PRIVATE PkgConfig::RdKafka)
gingham_service_library(http PUBLIC gingham_grpc PRIVATE PkgConfig::Microhttpd PkgConfig::Prometheus)

file(GLOB assets CONFIGURE_DEPENDS http/assets/*)
add_custom_command(
  OUTPUT assets.cc
  COMMAND ${CMAKE_COMMAND} -D OUTPUT=assets.cc -P ${CMAKE_CURRENT_SOURCE_DIR}/http/assets.cmake
  DEPENDS ${assets} http/assets.cmake)
target_sources(gingham_http PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)

gingham_service_library(cli
  PUBLIC gingham_grpc
  PRIVATE gingham_http gingham_replica gingham_files gingham_experiments
          CLI11::CLI11 tomlplusplus::tomlplusplus absl::strings absl::time)

add_executable(gingham main.cc)
target_link_libraries(gingham PRIVATE gingham_cli)
set_target_properties(gingham PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
