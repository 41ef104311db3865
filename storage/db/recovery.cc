#include "storage/db/recovery.h"

#include <rocksdb/convenience.h>
#include <rocksdb/wal_filter.h>

#include <algorithm>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "storage/db/directory.h"
#include "storage/db/rocksdb_options.h"
#include "storage/db/sync_mark.h"
#include "storage/files.h"

namespace gingham {
namespace {

using rocksdb::WALRecoveryMode;

// Where a record of `size` bytes ends if it starts at `offset`, in RocksDB's log format.
uint64_t EndOfRecord(uint64_t offset, uint64_t size) {
  constexpr uint64_t kBlock = 32'768;
  constexpr uint64_t kHeader = 7;
  do {
    if (kBlock - offset % kBlock < kHeader) offset += kBlock - offset % kBlock;
    const uint64_t part = std::min(size, kBlock - offset % kBlock - kHeader);
    offset += kHeader + part;
    size -= part;
  } while (size > 0);
  return offset;
}

// Stops the replay of the write-ahead log at a gap in its sequence numbers. A loss of power can
// keep later blocks of the log and zero earlier ones, and RocksDB silently skips the zeros.
class PrefixFilter : public rocksdb::WalFilter {
 public:
  const char* Name() const override { return "gingham.prefix"; }

  WalProcessingOption LogRecordFound(unsigned long long log, const std::string& /*name*/,
                                     const rocksdb::WriteBatch& batch,
                                     rocksdb::WriteBatch* /*changed*/, bool* /*change*/) override {
    if (batch.Count() > 0) {
      uint64_t sequence = 0;
      ByteReader(batch.Data()).Raw(std::span(&sequence, 1));
      if (next_ != 0 && sequence != next_) return WalProcessingOption::kStopReplay;
      next_ = sequence + batch.Count();
    }
    end_ = EndOfRecord(log == log_ ? end_ : 0, batch.GetDataSize());
    log_ = log;
    return WalProcessingOption::kContinueProcessing;
  }

  // Removes from the folder's logs whatever follows the records that were replayed.
  void CutLogs(const std::filesystem::path& folder) const {
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
      if (file.path().extension() != ".log") continue;
      const uint64_t log = std::stoull(file.path().stem());
      if (log >= log_) std::filesystem::resize_file(file, log == log_ ? end_ : 0);
    }
  }

 private:
  uint64_t next_ = 0;  // RocksDB's sequence number.
  uint64_t log_ = 0;
  uint64_t end_ = 0;
};

[[noreturn]] void FailAsInUse(const std::filesystem::path& directory) {
  Fail(ErrorCode::kFailedPrecondition,
       "{} is in use by another process; if that is a server, call it instead, as with --server "
       "or without GINGHAM_DATA",
       directory.string());
}

void CheckNotInUse(const rocksdb::Status& status, const std::filesystem::path& directory) {
  const std::string reason = status.ToString();
  if (status.IsIOError() && reason.find("/LOCK: ") != std::string::npos &&
      reason.find("While open") == std::string::npos)
    FailAsInUse(directory);
}

class Opener {
 public:
  Opener(std::filesystem::path directory, rocksdb::DBOptions options)
      : directory_(std::move(directory)), options_(std::move(options)) {}

  // Returns RocksDB's status instead of throwing, because a salvage expects its first open to fail
  // on some damage. Throws only if another process has the store open.
  rocksdb::Status Open(bool read_only, WALRecoveryMode mode) {
    opened_ = std::make_unique<OpenDatabase>();
    opened_->filter = std::make_unique<PrefixFilter>();
    options_.wal_filter = opened_->filter.get();
    options_.wal_recovery_mode = mode;
    const std::string path = DatabasePath(directory_);
    rocksdb::DB* db = nullptr;
    rocksdb::Status status =
        read_only
            ? rocksdb::DB::OpenForReadOnly(options_, path, RocksDbTables(), &opened_->handles, &db)
            : rocksdb::DB::Open(options_, path, RocksDbTables(), &opened_->handles, &db);
    opened_->db.reset(db);
    CheckNotInUse(status, directory_);
    return status;
  }

  void CutLogs() const {
    static_cast<PrefixFilter&>(*opened_->filter).CutLogs(DatabasePath(directory_));
  }

  void RequireSyncs(uint64_t needed) const {
    std::string bytes;
    const rocksdb::Status status = opened_->db->Get({}, kSyncsKey, &bytes);
    if (!status.IsNotFound()) Check(status);
    const uint64_t found = status.ok() ? NumberOfKey(bytes) : 0;
    if (found >= needed) return;
    Fail(ErrorCode::kDataLoss,
         "the store is damaged (its log lacks the last {} of {} synced writes); "
         "docs/operations.md says how to recover",
         needed - found, needed);
  }

  std::unique_ptr<OpenDatabase> Take() { return std::move(opened_); }

 private:
  std::filesystem::path directory_;
  rocksdb::DBOptions options_;
  std::unique_ptr<OpenDatabase> opened_;
};

}  // namespace

OpenDatabase::~OpenDatabase() {
  if (!db) return;
  rocksdb::CancelAllBackgroundWork(db.get(), true);
  for (rocksdb::ColumnFamilyHandle* handle : handles)
    db->DestroyColumnFamilyHandle(handle).PermitUncheckedError();
}

std::unique_ptr<OpenDatabase> Recover(const std::filesystem::path& directory,
                                      const DatabaseOptions& options, rocksdb::Env* env) {
  // Check the lock first. The read-only open below ignores it, and would mistake another process's
  // changes for damage.
  const std::string lock_path = DatabasePath(directory) / "LOCK";
  if (options.read_only) {
    if (IsLocked(lock_path)) FailAsInUse(directory);
  } else if (std::filesystem::exists(lock_path)) {
    rocksdb::FileLock* lock = nullptr;
    CheckNotInUse(env->LockFile(lock_path, &lock), directory);
    if (lock != nullptr) Check(env->UnlockFile(lock));
  }
  Opener opener(directory, RocksDbOptions(env));
  if (options.salvage) {
    // RocksDB refuses to open if a table holds writes from after the damage in the log, which can
    // happen in format 1. Cutting the logs at the damage lets it open.
    const rocksdb::Status status = opener.Open(true, WALRecoveryMode::kPointInTimeRecovery);
    status.ToString().find("ahead of WALs") != std::string::npos ? opener.CutLogs() : Check(status);
    Check(opener.Open(false, WALRecoveryMode::kPointInTimeRecovery));
    return opener.Take();
  }
  const std::optional<uint64_t> mark = SyncMark::Read(directory);
  // Format 1 and restored backups have no sync mark by which to detect lost writes. For them, the
  // only damage that is tolerated is a log whose end is cut short.
  const WALRecoveryMode mode =
      mark ? WALRecoveryMode::kPointInTimeRecovery : WALRecoveryMode::kTolerateCorruptedTailRecords;
  if (mark || options.read_only) {
    // Opening to write deletes the log, so the check comes first.
    const rocksdb::Status status = opener.Open(true, mode);
    if (status.IsInvalidArgument()) Check(rocksdb::Status::Corruption(status.ToString()));
    Check(status);
    opener.RequireSyncs(mark.value_or(0));
  }
  if (!options.read_only) Check(opener.Open(false, mode));
  return opener.Take();
}

}  // namespace gingham
