#include "storage/db/database.h"

#include <rocksdb/convenience.h>

#include <atomic>
#include <cerrno>
#include <utility>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "storage/db/directory.h"
#include "storage/db/recovery.h"

namespace gingham {
namespace {

// DiskGuard replaces the error code of a failed write, so only its text can show a full disk.
bool SaysDiskIsFull(const std::string& reason) {
  return reason.find(std::generic_category().message(ENOSPC)) != std::string::npos ||
         reason.find(std::generic_category().message(EDQUOT)) != std::string::npos;
}

}  // namespace

void Check(const rocksdb::Status& status) {
  if (status.ok()) return;
  const std::string reason = status.ToString();
  if (SaysDiskIsFull(reason)) {
    Fail(ErrorCode::kResourceExhausted, "the disk is full; writes resume when there is space ({})",
         reason);
  }
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotSupported()) {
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
    : read_only_(options.read_only),
      scratch_(options.scratch),
      directory_(directory),
      retry_every_(options.retry_every),
      guard_(options.env, options.retry_every) {
  PrepareDirectory(directory, options.create);
  try {
    open_ = Recover(directory, options, guard_.env());
  } catch (const Error&) {
    // After a halt some files were never written, which RocksDB would report as damage.
    CheckNotHalted();
    throw;
  }
  CheckLogWorks();
  syncs_ = GetNumber(kSyncsKey);
  if (options.salvage) PrepareToWrite();  // Resets the sync mark to the writes that survived.
  guard_.AllowStalls(true);
}

Database::~Database() {
  guard_.AllowStalls(false);
  rocksdb::CancelAllBackgroundWork(&raw(), false);
  under_way_.clear();
}

rocksdb::DB& Database::raw() const { return *open_->db; }

rocksdb::ColumnFamilyHandle* Database::HandleOf(Table table) const {
  return open_->handles[static_cast<size_t>(table)];
}

std::optional<std::string> Database::Get(Table table, std::string_view key,
                                         const Snapshot& snapshot) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot.get();
  std::string value;
  const rocksdb::Status status = raw().Get(options, HandleOf(table), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  Check(status);
  return value;
}

void Database::GetRowParts(Side side, uint32_t member, const Snapshot& snapshot,
                           const std::function<void(std::string_view)>& visit) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot.get();
  rocksdb::GetMergeOperandsOptions most{.expected_max_number_of_operands = 4};
  while (true) {
    std::vector<rocksdb::PinnableSlice> parts(most.expected_max_number_of_operands);
    int count = 0;
    const rocksdb::Status status = raw().GetMergeOperands(
        options, HandleOf(RowsTable(side)), NumberKey(member), parts.data(), &most, &count);
    if (status.IsNotFound()) return;
    if (status.IsIncomplete() && count > most.expected_max_number_of_operands) {
      most.expected_max_number_of_operands = count;
      continue;
    }
    Check(status);
    while (count > 0) visit(parts[--count].ToStringView());
    return;
  }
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
  const std::unique_ptr<rocksdb::Iterator> cursor(raw().NewIterator(options, HandleOf(table)));
  for (cursor->Seek(begin); cursor->Valid(); cursor->Next()) {
    visit(cursor->key().ToStringView(), cursor->value().ToStringView());
  }
  Check(cursor->status());
}

// Upgrades the FORMAT file and writes the sync mark. This waits for the first write, so that an
// older release can still open a store that has only been read.
void Database::PrepareToWrite() {
  if (read_only_) Fail(ErrorCode::kFailedPrecondition, "the store is open for reading only");
  const std::lock_guard lock(mutex_);
  if (mark_) return;
  UpgradeFormatFile(directory_);
  mark_ = std::make_unique<SyncMark>(directory_, syncs_);
}

void Database::Write(Batch& batch, bool sync) try {
  const std::lock_guard one_at_a_time(write_mutex_);
  CheckWritable();
  PrepareToWrite();
  if (sync) batch.PutNumber(kSyncsKey, syncs_ + 1);
  rocksdb::WriteOptions options;
  options.sync = sync && !scratch_;
  HaltUnlessOk(raw().Write(options, batch.batch_.get()));
  try {
    CheckLogWorks();
  } catch (const Error& error) {
    unsaved_ = true;
    throw UnsavedWrite(error);
  }
  batch.batch_->Clear();
  if (!sync) return;
  mark_->Set(++syncs_);
  unsaved_ = false;
  const std::lock_guard lock(mutex_);
  failure_.reset();
} catch (const Error& error) {
  const std::lock_guard lock(mutex_);
  failure_ = error;
  throw;
}

void Database::CheckNotHalted() const {
  if (const std::optional<std::string> reason = guard_.halted()) {
    Fail(SaysDiskIsFull(*reason) ? ErrorCode::kResourceExhausted : ErrorCode::kUnavailable,
         "the store takes no more writes until it is opened again, because the disk failed ({})",
         *reason);
  }
}

void Database::CheckLogWorks() const {
  // In this order, because a repair whose sync fails first halts, and then calls the log mended.
  const std::optional<std::string> reason = guard_.broken_log();
  CheckNotHalted();
  if (reason) Check(rocksdb::Status::IOError(*reason));
}

void Database::CheckWritable() const {
  CheckLogWorks();
  if (const std::optional<std::string> reason = guard_.stalled())
    Check(rocksdb::Status::IOError(*reason));
}

std::optional<WriteFault> Database::fault() const {
  try {
    CheckWritable();
  } catch (const Error& error) {
    return WriteFault{error.what(), guard_.halted().has_value()};
  }
  const std::lock_guard lock(mutex_);
  return failure_ ? std::optional(WriteFault{failure_->what()}) : std::nullopt;
}

// After a write or a flush fails, RocksDB refuses all writes, so this halts the guard too.
// Reopening the store cures that, unless the files are damaged.
void Database::HaltUnlessOk(const rocksdb::Status& status) {
  if (status.IsIOError()) guard_.Halt(status.ToString());
  if (!status.ok()) CheckNotHalted();
  Check(status);
}

rocksdb::Status Database::UnlessStalled(std::function<rocksdb::Status()> work) {
  CheckWritable();
  const std::shared_future<rocksdb::Status> done = std::async(std::launch::async, std::move(work));
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(under_way_, [](const auto& earlier) {
      return earlier.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    under_way_.push_back(done);
  }
  while (done.wait_for(retry_every_) != std::future_status::ready) CheckWritable();
  return done.get();
}

std::optional<std::string> Database::CheckDisk() {
  std::unique_lock lock(mutex_);
  SyncMark* mark = mark_.get();
  lock.unlock();
  if (mark != nullptr) mark->Sync();
  // A compaction that meets damage stops all writes, and only this count shows it.
  uint64_t errors = 0;
  raw().GetIntProperty(rocksdb::DB::Properties::kBackgroundErrors, &errors);
  std::optional<std::string> failure = guard_.TakeFailure();
  if (std::exchange(background_errors_, errors) == errors && !failure && !fault()) return failure;
  try {
    guard_.RepairLog();
    Batch nothing(*this);
    WriteSynced(nothing);
  } catch (const Error&) {
    return std::nullopt;  // It shows in fault().
  }
  return failure;
}

void Database::WriteSynced(Batch& batch) { Write(batch, true); }
void Database::WriteUnsynced(Batch& batch) { Write(batch, false); }

void Database::Sync() {
  if (const std::lock_guard lock(write_mutex_); !unsaved_) return;
  Batch nothing(*this);
  WriteSynced(nothing);
}

Database::Snapshot Database::TakeSnapshot() const {
  return {raw().GetSnapshot(),
          [db = &raw()](const rocksdb::Snapshot* s) { db->ReleaseSnapshot(s); }};
}

size_t Database::CountSnapshots() const {
  uint64_t count = 0;
  raw().GetIntProperty(rocksdb::DB::Properties::kNumSnapshots, &count);
  return count;
}

void Database::Flush() {
  HaltUnlessOk(UnlessStalled([this] {
    rocksdb::FlushOptions options;
    options.allow_write_stall = true;
    return raw().Flush(options, open_->handles);
  }));
  CheckNotHalted();
}

void Database::Compact(Table table, const std::stop_token& stop) {
  Check(UnlessStalled([=, this] {
    std::atomic<bool> cancelled = false;
    const std::stop_callback on_stop(stop, [&] { cancelled = true; });
    rocksdb::CompactRangeOptions options;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    options.canceled = &cancelled;
    return raw().CompactRange(options, HandleOf(table), nullptr, nullptr);
  }));
  CheckNotHalted();
}

void Database::Verify() const { Check(raw().VerifyChecksum()); }

uint64_t Database::DiskBytes() const {
  uint64_t total = 0;
  std::error_code gone;  // Files come and go while they are listed.
  for (const auto& file : std::filesystem::directory_iterator(raw().GetName(), gone)) {
    const uint64_t size = file.file_size(gone);
    if (!gone) total += size;
  }
  return total;
}

}  // namespace gingham
