file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} gingham/v1/*.proto)
list(TRANSFORM protos PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE proto_paths)

set(generated "")
foreach(proto IN LISTS protos)
  string(REGEX REPLACE "\\.proto$" "" stem ${CMAKE_CURRENT_BINARY_DIR}/${proto})
  list(APPEND generated ${stem}.pb.h ${stem}.pb.cc)
  if(stem MATCHES "_service$")
    list(APPEND generated ${stem}.grpc.pb.h ${stem}.grpc.pb.cc)
  endif()
endforeach()

add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out ${CMAKE_CURRENT_BINARY_DIR}
          --plugin protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          --grpc_out ${CMAKE_CURRENT_BINARY_DIR} ${proto_paths}
  DEPENDS ${proto_paths})

add_library(gingham_proto STATIC ${generated})
target_include_directories(gingham_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(gingham_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
