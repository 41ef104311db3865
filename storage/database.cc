#include "storage/database.h"

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>

#include <atomic>

#include "core/base/error.h"
#include "storage/coding.h"
#include "storage/directory.h"
#include "storage/files.h"
#include "storage/rocksdb_options.h"

namespace gingham {

namespace {

[[noreturn]] void FailAsInUse(const std::filesystem::path& directory) {
  Fail(ErrorCode::kFailedPrecondition,
       "{} is in use by another process; if that is a server, use --server, or a restored backup",
       directory.string());
}

}  // namespace

void Check(const rocksdb::Status& status) {
  if (status.ok()) return;
  const std::string reason = status.ToString();
  if (status.IsNoSpace() || status.subcode() == rocksdb::Status::kSpaceLimit) {
    Fail(ErrorCode::kResourceExhausted, "the disk is full; writes resume when there is space ({})",
         reason);
  }
  if (status.IsCorruption() || status.IsPathNotFound()) {
    Fail(ErrorCode::kDataLoss, "the store is damaged ({}); docs/operations.md says how to recover",
         reason);
  }
  if (status.IsIncomplete() || status.IsShutdownInProgress()) {
    Fail(ErrorCode::kCancelled, "the store is closing ({})", reason);
  }
  Fail(ErrorCode::kUnavailable, "the store failed ({})", reason);
}

Database::Batch::Batch(const Database& database)
    : database_(database), batch_(std::make_unique<rocksdb::WriteBatch>()) {}

Database::Batch::~Batch() = default;

void Database::Batch::Put(Table table, std::string_view key, std::string_view value) {
  Check(batch_->Put(database_.HandleOf(table), key, value));
}

void Database::Batch::PutNumber(std::string_view key, uint64_t number) {
  Put(Table::kMeta, key, NumberKey(number));
}

void Database::Batch::MergeRow(Side side, uint32_t member, std::string_view encoded) {
  Check(batch_->Merge(database_.HandleOf(RowsTable(side)), NumberKey(member), encoded));
}

void Database::Batch::Delete(Table table, std::string_view key) {
  Check(batch_->Delete(database_.HandleOf(table), key));
}

bool Database::Batch::empty() const { return batch_->Count() == 0; }

size_t Database::Batch::bytes() const { return batch_->GetDataSize(); }

Database::Database(const std::filesystem::path& directory, const DatabaseOptions& options)
    : read_only_(options.read_only), directory_(directory) {
  PrepareDirectory(directory, options.create);
  const std::string path = DatabasePath(directory);
  if (read_only_ && IsLocked(path + "/LOCK")) FailAsInUse(directory);
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status =
      read_only_
          ? rocksdb::DB::OpenForReadOnly(RocksDbOptions(options), path, RocksDbTables(), &handles_,
                                         &db)
          : rocksdb::DB::Open(RocksDbOptions(options), path, RocksDbTables(), &handles_, &db);
  db_.reset(db);
  if (status.IsIOError() && status.ToString().find("/LOCK: ") != std::string::npos &&
      status.ToString().find("While open") == std::string::npos) {
    FailAsInUse(directory);
  }
  Check(status);
}

Database::~Database() {
  rocksdb::CancelAllBackgroundWork(db_.get(), true);
  for (rocksdb::ColumnFamilyHandle* handle : handles_) {
    db_->DestroyColumnFamilyHandle(handle).PermitUncheckedError();
  }
}

std::optional<std::string> Database::Get(Table table, std::string_view key,
                                         const Snapshot& snapshot) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot.get();
  std::string value;
  const rocksdb::Status status = db_->Get(options, HandleOf(table), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  Check(status);
  return value;
}

uint64_t Database::GetNumber(std::string_view key) const {
  const std::optional<std::string> value = Get(Table::kMeta, key);
  return value ? NumberOfKey(*value) : 0;
}

void Database::Scan(Table table, std::string_view begin, std::string_view end,
                    const std::function<void(std::string_view, std::string_view)>& visit,
                    const Snapshot& snapshot) const {
  const rocksdb::Slice bound = end;
  rocksdb::ReadOptions options;
  options.snapshot = snapshot.get();
  options.fill_cache = false;
  if (!end.empty()) options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> cursor(db_->NewIterator(options, HandleOf(table)));
  for (cursor->Seek(begin); cursor->Valid(); cursor->Next()) {
    visit(cursor->key().ToStringView(), cursor->value().ToStringView());
  }
  Check(cursor->status());
}

void Database::Write(Batch& batch, bool sync) {
  rocksdb::WriteOptions options;
  options.sync = sync;
  Check(db_->Write(options, batch.batch_.get()));
  batch.batch_->Clear();
}

void Database::WriteSynced(Batch& batch) { Write(batch, true); }
void Database::WriteUnsynced(Batch& batch) { Write(batch, false); }

Database::Snapshot Database::TakeSnapshot() const {
  return {db_->GetSnapshot(),
          [db = db_.get()](const rocksdb::Snapshot* s) { db->ReleaseSnapshot(s); }};
}

size_t Database::CountSnapshots() const {
  uint64_t count = 0;
  db_->GetIntProperty(rocksdb::DB::Properties::kNumSnapshots, &count);
  return count;
}

void Database::Flush() {
  rocksdb::FlushOptions options;
  options.allow_write_stall = true;
  Check(db_->Flush(options, handles_));
}

void Database::Compact(Table table, const std::stop_token& stop) {
  std::atomic<bool> cancelled = false;
  const std::stop_callback on_stop(stop, [&] { cancelled = true; });
  rocksdb::CompactRangeOptions options;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
  options.canceled = &cancelled;
  Check(db_->CompactRange(options, HandleOf(table), nullptr, nullptr));
}

void Database::Verify() const { Check(db_->VerifyChecksum()); }

uint64_t Database::DiskBytes() const {
  uint64_t total = 0;
  std::error_code gone;  // Files come and go while they are listed.
  for (const auto& file : std::filesystem::directory_iterator(db_->GetName(), gone)) {
    const uint64_t size = file.file_size(gone);
    if (!gone) total += size;
  }
  return total;
}

}  // namespace gingham
