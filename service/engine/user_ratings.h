#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>
#include <mutex>
#include <vector>

#include "storage/store.h"

namespace gingham {

// What one user has rated. Items go by their numbers in the store.
struct UserRatings {
  bool Contains(uint32_t item) const;

  uint64_t sequence = 0;  // At which they were read.
  Row newest;             // All of them, or for a busy user the kBusyRatings newest.

  // Set for a busy user alone: the items in rising order, and what has changed since they were
  // read.
  std::shared_ptr<const std::vector<uint32_t>> earlier;
  Row changes;
};

// Remembers busy users' ratings, and reads only what has changed since. The result is the same as
// if it had read them all. Any thread may use it.
class UserRatingsCache {
 public:
  explicit UserRatingsCache(const Store& store) : store_(store) {}

  UserRatings Find(uint32_t user) const;

 private:
  void KeepNewest(Row& row) const;

  const Store& store_;
  mutable std::mutex mutex_;
  mutable absl::flat_hash_map<uint32_t, std::shared_ptr<const UserRatings>> readings_;
};

}  // namespace gingham
