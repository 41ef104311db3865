#pragma once

#include <chrono>
#include <functional>
#include <mutex>

#include "service/engine/answers.h"

namespace gingham {

class LiveModel;
class Store;

// The profiles of one model's clusters and groups, from the store as it is now. Making them reads
// many ratings, so unless the store is small they are kept for a while. Those from a sample of the
// users are kept until a sixteenth of the ratings are new, or a record changes or anything is
// deleted. Any thread may use it.
class ProfileCache {
 public:
  // The side's clusters' in the order of its roster, and then its groups'.
  std::vector<ClusterProfile> Find(const LiveModel& live, const Store& store, Side side,
                                   const std::function<void()>& check_wanted) const;

 private:
  mutable std::mutex mutex_;
  mutable BySide<std::vector<ClusterProfile>> profiles_;
  // Of their making.
  mutable uint64_t version_ = 0;
  mutable uint64_t sequence_ = 0;
  mutable uint64_t record_changes_ = 0;
  mutable bool sampled_ = false;
  mutable std::chrono::steady_clock::time_point good_until_;
};

}  // namespace gingham
