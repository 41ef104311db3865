file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(gingham_files STATIC ${sources})
target_link_libraries(gingham_files
  PUBLIC gingham_storage absl::flat_hash_map
  PRIVATE ZLIB::ZLIB LibArchive::LibArchive EXPAT::EXPAT nlohmann_json::nlohmann_json absl::strings absl::time)
