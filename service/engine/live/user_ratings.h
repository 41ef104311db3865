#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <memory>
#include <mutex>

#include "core/model/events.h"
#include "storage/store.h"

namespace gingham {

// One user's ratings and events. Items go by their numbers in the store.
struct UserRatings {
  // Whether the user has rated the item, or has an event with it that is not an impression.
  bool HasMet(uint32_t item) const;

  uint64_t sequence = 0;  // At which they were read.
  // All of them, or for a busy user the newest: kBusyRatings ratings, as many impressions, and
  // kBusyEvents other events.
  Row newest;
  bool busy = false;
  // The items met, rising: as of the last whole reading, and since then.
  std::shared_ptr<const std::vector<uint32_t>> met;
  std::vector<uint32_t> met_since;
};

// Remembers busy users' ratings, and reads only what has changed since. The result is the same as
// if it had read them all. Any thread may use it.
class UserRatingsCache {
 public:
  // Gives a rule that has every kind of event of any view that was taken before the call.
  using CurrentRule = std::function<std::shared_ptr<const EventRule>()>;

  UserRatingsCache(const Store& store, CurrentRule rule) : store_(store), rule_(std::move(rule)) {}

  UserRatings Find(uint32_t user) const;

 private:
  const Store& store_;
  CurrentRule rule_;
  mutable std::mutex mutex_;
  mutable absl::flat_hash_map<uint32_t, std::shared_ptr<const UserRatings>> readings_;
};

// The other side's members in a row, rising, without those that only have impressions.
std::vector<uint32_t> MembersMet(const EventRule& rule, const Row& row);

// For each item that was shown to the user since the user last did anything with it, how often.
absl::flat_hash_map<uint32_t, uint32_t> CountImpressions(const EventRule& rule, const Row& row);

}  // namespace gingham
