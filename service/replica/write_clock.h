#pragma once

#include <absl/container/flat_hash_set.h>

#include <cstdint>
#include <mutex>

#include "storage/write.h"

namespace gingham {

// Gives this server's writes their times. Replicas order writes by time alone, so two that could
// touch the same pair get different milliseconds, even if that means waiting for the next one. A
// write with n alike events to date takes n milliseconds, and its time is the last of them.
class WriteClock {
 public:
  int64_t Stamp(const Write& write);

  // Advances the clock to the time of a record that has been read, so that later writes come after
  // it even if its producer's clock is a little ahead.
  void Follow(int64_t time_ms);

 private:
  std::mutex mutex_;
  int64_t now_ms_ = 0;
  // Hashes of the user-item pairs stamped with now_ms_, and whether a write at that time, such as a
  // deletion, may have touched any pair.
  absl::flat_hash_set<uint64_t> pairs_;
  bool deleted_ = false;
};

}  // namespace gingham
