#pragma once

#include <rocksdb/db.h>
#include <rocksdb/wal_filter.h>

#include <filesystem>
#include <memory>
#include <vector>

#include "storage/db/database.h"

// Opens RocksDB, and decides what its write-ahead log may have lost.

namespace gingham {

// In the meta table: the number of synced writes. See SyncMark.
inline constexpr std::string_view kSyncsKey = "syncs";

struct OpenDatabase {
  ~OpenDatabase();

  std::unique_ptr<rocksdb::WalFilter> filter;  // RocksDB keeps a pointer to it.
  std::unique_ptr<rocksdb::DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> handles;  // By Table.
};

// Replays the log up to its first fault. Unless salvaging, throws kDataLoss if that loses a synced
// write, and then leaves the files as they were.
std::unique_ptr<OpenDatabase> Recover(const std::filesystem::path& directory,
                                      const DatabaseOptions& options, rocksdb::Env* env);

}  // namespace gingham
