#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace gingham {

// Stands between RocksDB and the file system, and deals with failed writes.
// Debian's RocksDB 7.8 can abort or hang when it recovers from one, so it is told of as few as
// possible. Callers must therefore ask the guard before they trust a write.
//
// - A compaction that fails is told so. RocksDB throws its output away, and tries again.
// - A flush that fails is stalled: it waits, and tries the same write again.
// - A log that fails is broken: its next bytes are kept in memory until RepairLog writes them.
// - Anything else halts the guard. Nothing more reaches the logs or the manifest, which leaves the
//   directory as a crash would. A sync in particular cannot be tried again, because the kernel may
//   have dropped the data and would report success.
class DiskGuard {
 public:
  // `base` is null for the real file system, and must outlive the guard.
  DiskGuard(rocksdb::Env* base, std::chrono::milliseconds retry_every);
  ~DiskGuard();

  rocksdb::Env* env() const { return env_.get(); }

  // Whether a flush may stall. At first it fails instead, as opening and closing need.
  void AllowStalls(bool allow);

  // Each gives the reason, if the guard is in that state.
  std::optional<std::string> halted() const;
  std::optional<std::string> stalled() const;
  std::optional<std::string> broken_log() const;

  void Halt(const std::string& reason);

  // Tries to write and sync what a broken log has missed.
  void RepairLog();

  // The latest failure of a table since the last call, if there was one.
  std::optional<std::string> TakeFailure();

  struct State;

 private:
  std::unique_ptr<State> state_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace gingham
