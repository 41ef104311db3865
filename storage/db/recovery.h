#pragma once

#include <rocksdb/db.h>
#include <rocksdb/wal_filter.h>

#include <filesystem>
#include <memory>
#include <vector>

#include "storage/db/database.h"

// Opens RocksDB, and decides what its write-ahead log may have lost.
//
// Each synced write raises the count syncs in the database, and then copies it to the file SYNCED,
// with its hash, as 8 bytes each. Opening replays RocksDB's log up to its first fault or hole,
// without changing any file. If the count is then below the file's, an acknowledged write is
// missing, and the store is refused. Otherwise the fault was a write that a crash tore, and the
// store opens. With no such file, as after a restore, any damage to the log is refused unless it
// looks like a log cut short.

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
