#pragma once

#include <absl/container/flat_hash_set.h>

#include <span>
#include <vector>

#include "storage/db/database.h"

namespace gingham {

// The keys of the latest batches of events that came with a request id. They are saved with the
// events, so a batch that is sent again after a crash is known exactly if it was stored. Only the
// committer's thread uses it.
class RecentRequests {
 public:
  static constexpr uint64_t kKept = 250'000;

  explicit RecentRequests(const Database& database, uint64_t kept = kKept)
      : database_(database), kept_(kept) {}

  bool Contains(uint64_t key);

  // Adds keys that it does not contain to the batch. Call Remember once the batch is written.
  void Write(std::span<const uint64_t> keys, Database::Batch& batch) const;
  void Remember(std::span<const uint64_t> keys);

 private:
  void Load();

  const Database& database_;
  uint64_t kept_;
  bool loaded_ = false;  // It is read at the first use, which most commands never make.
  uint64_t count_ = 0;   // Of all that there have been. Request n has place n % kept_ in the ring.
  std::vector<uint64_t> ring_;
  absl::flat_hash_set<uint64_t> keys_;
};

}  // namespace gingham
