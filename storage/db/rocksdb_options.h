#pragma once

#include <rocksdb/db.h>

#include <vector>

#include "storage/db/database.h"

// How RocksDB is set up.

namespace gingham {

rocksdb::DBOptions RocksDbOptions(rocksdb::Env* env);

// In the order of Table.
std::vector<rocksdb::ColumnFamilyDescriptor> RocksDbTables();

}  // namespace gingham
