#include "core/model/collector.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/model/times.h"
#include "core/predict/scale.h"

namespace gingham {
namespace {

// Later than any rating's time, and yet safe to subtract one from.
constexpr int64_t kNoTime = INT64_MAX / 2;

}  // namespace

void RatingCollector::Add(const BySide<std::string>& ids, double value,
                          std::optional<int64_t> time_ms) {
  BySide<uint32_t> pair;
  for (const Side side : kSides) {
    const auto [entry, is_new] = numbers_[side].try_emplace(ids[side], ids_[side].size());
    if (is_new) ids_[side].push_back(ids[side]);
    pair[side] = entry->second;
  }
  ratings_.push_back({{pair.users, pair.items, ToFitValue(value)}, time_ms.value_or(kNoTime)});
}

void RatingCollector::KeepWinners() {
  const auto pair_of = [](const TimedEntry& timed) { return std::pair(timed.user, timed.item); };
  std::ranges::stable_sort(ratings_, {}, [&](const TimedEntry& timed) {
    return std::pair(pair_of(timed), timed.time_ms);
  });
  std::ranges::reverse(ratings_);
  ratings_.erase(std::ranges::unique(ratings_, {}, pair_of).begin(), ratings_.end());
}

void RatingCollector::RequireTimes() const {
  if (!ratings_.empty() && ratings_.front().time_ms == ratings_.back().time_ms) {
    Fail(ErrorCode::kFailedPrecondition,
         "the ratings have no times, or all the same one, so they cannot be split by time");
  }
}

Timeline RatingCollector::InTimeOrder() && {
  KeepWinners();
  Timeline timeline;
  const BySide<std::vector<uint32_t>> rows = {SortIds(std::move(ids_.users), timeline.ids.users),
                                              SortIds(std::move(ids_.items), timeline.ids.items)};
  for (Entry& entry : ratings_)
    entry = {rows.users[entry.user], rows.items[entry.item], entry.value};
  SortLog(ratings_);
  RequireTimes();
  timeline.entries = std::move(ratings_);
  return timeline;
}

TrialSplit RatingCollector::Split(double share, SplitRule rule, uint64_t seed) && {
  KeepWinners();
  const BySide<std::vector<uint64_t>> hashes = {HashIds(ids_.users), HashIds(ids_.items)};
  // Inverting the seed keeps this choice apart from the one that the fit makes.
  const auto draw = [&](const TimedEntry& timed) {
    return Mix(Mix(~seed, hashes.users[timed.user]), hashes.items[timed.item]);
  };
  std::ranges::sort(ratings_, {}, [&](const TimedEntry& timed) {
    return std::pair(rule == SplitRule::kTime ? timed.time_ms : 0, draw(timed));
  });
  if (rule == SplitRule::kTime) RequireTimes();

  const size_t kept = ratings_.size() - std::llround(share * static_cast<double>(ratings_.size()));
  const std::span<const TimedEntry> train = std::span(ratings_).first(kept);
  TrialSplit split{rule == SplitRule::kTime
                       ? MakeRatings(ids_, std::vector<TimedEntry>(train.begin(), train.end()))
                       : MakeRatings(ids_, std::vector<Entry>(train.begin(), train.end()))};
  for (size_t i = kept; i < ratings_.size(); ++i) {
    const Entry& entry = ratings_[i];
    const auto row_on = [&](Side side) {
      const std::vector<std::string>& known = split.train.ids[side];
      return FindRow(known, ids_[side][entry[side]]).value_or(known.size() + entry[side]);
    };
    split.unseen.push_back({row_on(Side::kUsers), row_on(Side::kItems), entry.value});
  }
  return split;
}

}  // namespace gingham
