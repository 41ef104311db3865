#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/model/ratings.h"

namespace gingham {

enum class SplitRule : uint8_t { kRandom, kTime, kReplay };

// Ratings to fit, and others to test on, in the form that Evaluate takes.
struct TrialSplit {
  Ratings train;
  std::vector<Entry> unseen;
};

// Every rating, oldest first. Entries refer to `ids`, which are sorted.
struct Timeline {
  BySide<std::vector<std::string>> ids;
  std::vector<TimedEntry> entries;
};

// Gathers ratings in memory under the store's rule: the later time wins, then the later arrival.
class RatingCollector {
 public:
  // Ids are not empty. A rating with no time is later than any that has one.
  void Add(const BySide<std::string>& ids, double value, std::optional<int64_t> time_ms);

  // Holds out `share` of the ratings: by a hash of the pair and the seed, or the latest. A random
  // split drops the times, since it tests on ratings from the past. Throws kFailedPrecondition if
  // the rule is by time and the times cannot tell ratings apart.
  TrialSplit Split(double share, SplitRule rule, uint64_t seed) &&;

  // Throws kFailedPrecondition if the times cannot tell ratings apart.
  Timeline InTimeOrder() &&;

 private:
  void KeepWinners();
  void RequireTimes() const;

  BySide<std::unordered_map<std::string, uint32_t>> numbers_;
  BySide<std::vector<std::string>> ids_;
  std::vector<TimedEntry> ratings_;
};

}  // namespace gingham
