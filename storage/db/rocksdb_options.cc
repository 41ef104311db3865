#include "storage/db/rocksdb_options.h"

#include <rocksdb/cache.h>
#include <rocksdb/env.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>

#include "core/base/scratch.h"
#include "storage/rows/row_codec.h"

namespace gingham {
namespace {

constexpr size_t kMebibyte = size_t{1} << 20;

// A row holds one user's or one item's ratings. This merge operator lets the journal's changes be
// added to a row without reading it: RocksDB stores them as operands, and combines them here.
class RowMerger : public rocksdb::MergeOperator {
 public:
  const char* Name() const override { return "gingham.rows"; }

  bool FullMergeV2(const MergeOperationInput& input, MergeOperationOutput* output) const override {
    return Join(input.existing_value, input.operand_list, true, output->new_value);
  }

  bool PartialMergeMulti(const rocksdb::Slice& /*key*/, const std::deque<rocksdb::Slice>& parts,
                         std::string* joined, rocksdb::Logger* /*logger*/) const override {
    return Join(nullptr, parts, false, *joined);
  }

 private:
  // False makes RocksDB report corruption; an exception must not pass through it.
  template <typename Parts>
  static bool Join(const rocksdb::Slice* base, const Parts& parts, bool whole,
                   std::string& out) try {
    // Newer parts are smaller, so they are joined first.
    thread_local Row newer;
    thread_local Row older;
    const FreeIfLarge free_if_large(newer, older);
    newer.clear();
    const auto put_beneath = [](const rocksdb::Slice& part) {
      DecodeRow(part.ToStringView(), older);
      MergeRows(older, newer);
      newer.swap(older);
    };
    for (auto part = parts.rbegin(); part != parts.rend(); ++part) put_beneath(*part);
    if (base != nullptr) put_beneath(*base);
    if (whole) SettleRow(newer);
    out.clear();
    EncodeRow(newer, out);
    return true;
  } catch (const std::exception&) {
    return false;
  }
};

// RocksDB's own logger aborts the process when the disk is full. Its failures reach us as statuses.
class SilentLogger : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

}  // namespace

rocksdb::DBOptions RocksDbOptions(rocksdb::Env* env) {
  rocksdb::DBOptions db;
  db.env = env;
  db.create_if_missing = true;
  db.create_missing_column_families = true;
  // Tables are flushed together, so that the files always hold the state after some write.
  db.atomic_flush = true;
  // RocksDB 7.8 can hang when it resumes after a failure, so it never does. See DiskGuard.
  db.max_bgerror_resume_count = 0;
  db.max_total_wal_size = 128 * kMebibyte;
  db.allow_fallocate = false;     // Preallocation would make a small store take much disk.
  db.bytes_per_sync = kMebibyte;  // So that a compaction's one big sync does not hold up the log's.
  db.max_manifest_file_size = kMebibyte;  // Small, as DiskGuard rewrites it at each change.
  db.info_log = std::make_shared<SilentLogger>();
  db.stats_dump_period_sec = 0;
  db.max_file_opening_threads = 2;
  return db;
}

std::vector<rocksdb::ColumnFamilyDescriptor> RocksDbTables() {
  rocksdb::BlockBasedTableOptions format;
  format.block_cache = rocksdb::NewLRUCache(64 * kMebibyte);
  format.block_size = 8 << 10;
  format.checksum = rocksdb::kXXH3;

  rocksdb::ColumnFamilyOptions plain;
  plain.table_factory.reset(rocksdb::NewBlockBasedTableFactory(format));
  plain.write_buffer_size = 32 * kMebibyte;
  plain.compression = rocksdb::kNoCompression;  // Rows are packed already.
  plain.compaction_style = rocksdb::kCompactionStyleUniversal;

  rocksdb::ColumnFamilyOptions rows = plain;
  rows.merge_operator = std::make_shared<RowMerger>();
  rows.level0_file_num_compaction_trigger = 6;
  rows.compaction_options_universal.size_ratio = 20;

  // The journal and the models are soon deleted, and levelled compaction reclaims space sooner.
  rocksdb::ColumnFamilyOptions transient = plain;
  transient.compaction_style = rocksdb::kCompactionStyleLevel;

  rocksdb::ColumnFamilyOptions models = transient;
  models.compression = rocksdb::kLZ4Compression;
  // New versions' keys do not overlap those of old ones, so left alone a dropped model would keep
  // its room for many runs. A file with 64 deletions in 128 keys is compacted at once.
  models.table_properties_collector_factories.push_back(
      rocksdb::NewCompactOnDeletionCollectorFactory(128, 64));

  return {{rocksdb::kDefaultColumnFamilyName, plain},
          {"user_ids", plain},
          {"item_ids", plain},
          {"journal", transient},
          {"user_rows", rows},
          {"item_rows", rows},
          {"models", models},
          {"titles", plain}};
}

}  // namespace gingham
