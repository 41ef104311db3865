#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace gingham {

// Wraps the file system that RocksDB uses, and handles failed writes. Debian's RocksDB 7.8 can
// abort or hang when it recovers from one, so the guard hides as many as it can. A write that
// RocksDB reports as successful may thus not be on disk, and callers must check the guard's state
// too.
//
// - If a compaction fails, RocksDB is told. It discards the output, and tries again.
// - If a flush fails, the guard is "stalled": it waits, and tries the same write again.
// - If a write to the write-ahead log fails, the log is "broken": its further bytes are kept in
//   memory until RepairLog writes them.
// - After any other failure the guard is "halted". Nothing more reaches the logs or the manifest,
//   which leaves the directory as a crash would. A sync in particular cannot be tried again,
//   because the kernel may have dropped the data and would report success.
class DiskGuard {
 public:
  // `base` is null for the real file system, and must outlive the guard.
  DiskGuard(rocksdb::Env* base, std::chrono::milliseconds retry_every);
  ~DiskGuard();

  rocksdb::Env* env() const { return env_.get(); }

  // Whether a failed flush waits and retries. This starts off, so that opening the store cannot
  // hang, and must be turned off again before closing.
  void AllowStalls(bool allow);

  // Each gives the reason, if the guard is in that state.
  std::optional<std::string> halted() const;
  std::optional<std::string> stalled() const;
  std::optional<std::string> broken_log() const;

  void Halt(const std::string& reason);

  // Tries to write and sync what a broken log has missed.
  void RepairLog();

  // Why writing or opening a table file last failed, if that happened since the previous call.
  std::optional<std::string> TakeFailure();

  struct State;

 private:
  std::unique_ptr<State> state_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace gingham
