#pragma once

#include <chrono>
#include <functional>
#include <mutex>

#include "service/engine/answers.h"

namespace gingham {

class LiveModel;
class Store;

// The profiles of one model's clusters and groups, from the store as it is now. Making them reads
// many ratings, so unless the store is small they are kept for a while. Any thread may use it.
class ProfileCache {
 public:
  // The side's clusters' in the order of its roster, and then its groups'.
  std::vector<ClusterProfile> Find(const LiveModel& live, const Store& store, Side side,
                                   const std::function<void()>& check_wanted) const;

 private:
  mutable std::mutex mutex_;
  mutable BySide<std::vector<ClusterProfile>> profiles_;
  mutable std::chrono::steady_clock::time_point good_until_;
};

}  // namespace gingham
