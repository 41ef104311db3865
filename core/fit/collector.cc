#include "core/fit/collector.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/predict/scale.h"

namespace gingham {

void RatingCollector::Add(const BySide<std::string>& ids, double value,
                          std::optional<int64_t> time_ms) {
  BySide<uint32_t> pair;
  for (const Side side : kSides) {
    const auto [entry, is_new] = numbers_[side].try_emplace(ids[side], ids_[side].size());
    if (is_new) ids_[side].push_back(ids[side]);
    pair[side] = entry->second;
  }
  ratings_.push_back({{pair.users, pair.items, ToFitValue(value)}, time_ms.value_or(INT64_MAX)});
}

void RatingCollector::KeepWinners() {
  const auto pair_of = [](const Timed& timed) {
    return std::pair(timed.entry.user, timed.entry.item);
  };
  std::ranges::stable_sort(
      ratings_, {}, [&](const Timed& timed) { return std::pair(pair_of(timed), timed.time_ms); });
  std::ranges::reverse(ratings_);
  ratings_.erase(std::ranges::unique(ratings_, {}, pair_of).begin(), ratings_.end());
}

TrialSplit RatingCollector::Split(double share, SplitRule rule, uint64_t seed) && {
  KeepWinners();
  const BySide<std::vector<uint64_t>> hashes = {HashIds(ids_.users), HashIds(ids_.items)};
  // Inverting the seed keeps this choice apart from the one that the fit makes.
  const auto draw = [&](const Timed& timed) {
    return Mix(Mix(~seed, hashes.users[timed.entry.user]), hashes.items[timed.entry.item]);
  };
  std::ranges::sort(ratings_, {}, [&](const Timed& timed) {
    return std::pair(rule == SplitRule::kTime ? timed.time_ms : 0, draw(timed));
  });
  if (rule == SplitRule::kTime && !ratings_.empty() &&
      ratings_.front().time_ms == ratings_.back().time_ms) {
    Fail(ErrorCode::kFailedPrecondition,
         "the ratings have no times, or all the same one, so they cannot be split by time");
  }

  const size_t kept = ratings_.size() - std::llround(share * static_cast<double>(ratings_.size()));
  std::vector<Entry> entries(kept);
  for (size_t i = 0; i < kept; ++i) entries[i] = ratings_[i].entry;
  TrialSplit split{MakeRatings(ids_, std::move(entries))};
  for (size_t i = kept; i < ratings_.size(); ++i) {
    const Entry& entry = ratings_[i].entry;
    const auto row_on = [&](Side side) {
      const std::vector<std::string>& known = split.train.ids[side];
      return FindRow(known, ids_[side][entry[side]]).value_or(known.size() + entry[side]);
    };
    split.unseen.push_back({row_on(Side::kUsers), row_on(Side::kItems), entry.value});
  }
  return split;
}

}  // namespace gingham
