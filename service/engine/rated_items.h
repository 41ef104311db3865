#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>
#include <mutex>
#include <vector>

#include "storage/store.h"

namespace gingham {

// A member with this many ratings is busy: a query does not read them all each time.
inline constexpr uint32_t kBusyRatings = 1000;

// The items that one user has rated, by their numbers in the store.
struct RatedItems {
  bool Contains(uint32_t item) const;

  std::shared_ptr<const std::vector<uint32_t>> earlier;  // Rising. Null stands for none.
  Row changes;                                           // Since those were read.
};

// Remembers busy users' items, and reads only what has changed since. Any thread may use it.
class RatedItemsCache {
 public:
  explicit RatedItemsCache(const Store& store) : store_(store) {}

  RatedItems Find(uint32_t user) const;

 private:
  struct Reading {
    uint64_t sequence = 0;
    std::shared_ptr<const std::vector<uint32_t>> items;
  };

  const Store& store_;
  mutable std::mutex mutex_;
  mutable absl::flat_hash_map<uint32_t, Reading> readings_;
};

}  // namespace gingham
