file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gingham_storage STATIC ${sources})
target_link_libraries(gingham_storage
  PUBLIC gingham_text absl::btree absl::flat_hash_map Threads::Threads
  PRIVATE absl::strings RocksDB::rocksdb-shared)
