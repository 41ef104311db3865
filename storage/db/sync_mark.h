#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>

namespace gingham {

// The file SYNCED, which says how many synced writes the database must hold.
// RocksDB cannot tell a log that is damaged near its end from one that a crash cut short. With this
// count, the first is refused and the second opens.
//
// The count is written after the writes that it counts are on disk, so it can only be too low.
class SyncMark {
 public:
  // Nothing if the file is missing or damaged.
  static std::optional<uint64_t> Read(const std::filesystem::path& directory);

  // Makes the file hold `count`, durably. Throws if it cannot.
  SyncMark(const std::filesystem::path& directory, uint64_t count);
  ~SyncMark();
  SyncMark(const SyncMark&) = delete;
  SyncMark& operator=(const SyncMark&) = delete;

  // A new count survives a crash of the process at once, and a loss of power after Sync. Neither
  // call reports errors, since a count that is too low is safe.
  void Set(uint64_t count);
  void Sync();

 private:
  int fd_ = -1;
  std::atomic<bool> unsynced_ = false;
};

}  // namespace gingham
