#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace gingham {

// Internal to storage/: stands between RocksDB and the file system, and sorts failures in three.
// RocksDB is told of the first kind alone. Debian's 7.8 can abort when it touches a log that has
// failed, and hang when a flush is under way as something else fails. So callers must ask about the
// other two kinds before they trust a write.
//
// - A failed write of a table is marked as one that may pass, whatever its cause, so that
// DB::Resume
//   can recover from it.
// - A failed write to a log breaks that log: the rest of its bytes are dropped. RocksDB's memory is
//   then ahead of the disk, until a flush has saved it and begun a new log.
// - A failure to sync a log or a folder, to begin a log, or to write the manifest halts the guard.
//   Nothing more reaches those files, which leaves the directory as a crash would. A sync in
//   particular cannot be tried again: the kernel may have dropped the data, and would report
//   success.
class DiskGuard {
 public:
  // `base` is null for the real file system, and must outlive the guard.
  DiskGuard(rocksdb::Env* base, std::chrono::milliseconds retry_every);
  ~DiskGuard();

  rocksdb::Env* env() const { return env_.get(); }

  // Why it has halted, if it has.
  std::optional<std::string> halted() const;

  // Why the log is broken, if it has been since the last call of LogReplaced.
  std::optional<std::string> broken_log() const;
  void LogReplaced();

  // The latest failure since the last call, if there was one.
  std::optional<std::string> TakeFailure();

  struct State {
    std::atomic<bool> halted = false;
    mutable std::mutex mutex;
    std::string halt_reason;
    std::optional<std::string> broken_log;
    std::optional<std::string> failure;
  };

 private:
  State state_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace gingham
