#include "core/model/collector.h"

#include <algorithm>

#include "core/predict/scale.h"

namespace gingham {

void RatingCollector::Add(const BySide<std::string>& ids, double value, int64_t time_ms) {
  BySide<uint32_t> pair;
  for (const Side side : kSides) {
    const auto [entry, is_new] = numbers_[side].try_emplace(ids[side], ids_[side].size());
    if (is_new) ids_[side].push_back(ids[side]);
    pair[side] = entry->second;
  }
  ratings_.push_back({{pair.users, pair.items, ToFitValue(value)}, time_ms});
}

Ratings RatingCollector::Finish() && {
  const auto pair_of = [](const TimedEntry& timed) { return std::pair(timed.user, timed.item); };
  std::ranges::stable_sort(ratings_, {}, [&](const TimedEntry& timed) {
    return std::pair(pair_of(timed), timed.time_ms);
  });
  std::ranges::reverse(ratings_);
  ratings_.erase(std::ranges::unique(ratings_, {}, pair_of).begin(), ratings_.end());
  return MakeRatings(ids_, std::move(ratings_));
}

}  // namespace gingham
