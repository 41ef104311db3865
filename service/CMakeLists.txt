# Each folder is a library, so that the build enforces which may use which.
function(gingham_service_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cc)
  add_library(gingham_${name} STATIC ${sources})
  target_link_libraries(gingham_${name} ${ARGN})
endfunction()

gingham_service_library(engine PUBLIC gingham_storage PRIVATE absl::strings)
target_compile_definitions(gingham_engine PUBLIC GINGHAM_VERSION="${PROJECT_VERSION}")
gingham_service_library(grpc
  PUBLIC gingham_engine gingham_proto
  PRIVATE gRPC::grpc++_reflection OpenSSL::SSL absl::cleanup nlohmann_json::nlohmann_json)
gingham_service_library(replica PUBLIC gingham_grpc PRIVATE PkgConfig::RdKafka)
gingham_service_library(http
  PUBLIC gingham_grpc
  PRIVATE PkgConfig::Microhttpd PkgConfig::Prometheus nlohmann_json::nlohmann_json)

file(GLOB assets CONFIGURE_DEPENDS http/assets/*)
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/gingham/v1/*.proto)
add_custom_command(
  OUTPUT assets.cc
  COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto --include_imports --include_source_info
          --descriptor_set_out protos.binpb ${protos}
  COMMAND ${CMAKE_COMMAND} -D OUTPUT=assets.cc -D PROTOS=protos.binpb
          -P ${CMAKE_CURRENT_SOURCE_DIR}/http/assets.cmake
  DEPENDS ${assets} ${protos} http/assets.cmake)
target_sources(gingham_http PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cc)

gingham_service_library(cli
  PUBLIC gingham_grpc
  PRIVATE gingham_http gingham_replica gingham_files gingham_experiments
          CLI11::CLI11 tomlplusplus::tomlplusplus absl::strings absl::time)

add_executable(gingham main.cc)
target_link_libraries(gingham PRIVATE gingham_cli)
set_target_properties(gingham PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The man page and the shells' completions, laid out as they are installed.
add_custom_command(
  TARGET gingham POST_BUILD
  COMMAND ${CMAKE_COMMAND} -E make_directory share/man/man1 share/bash-completion/completions
          share/zsh/vendor-completions share/fish/vendor_completions.d
  COMMAND gingham help --man > share/man/man1/gingham.1
  COMMAND gingham help --completions bash > share/bash-completion/completions/gingham
  COMMAND gingham help --completions zsh > share/zsh/vendor-completions/_gingham
  COMMAND gingham help --completions fish > share/fish/vendor_completions.d/gingham.fish
  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
