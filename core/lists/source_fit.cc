#include "core/lists/source_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gingham {
namespace {

// The counts halve every 1/1024, 1/128 and 1/16 of a log that runs this long on the clock.
ByCounter RatesOver(double span) {
  const auto rate = [&](double parts, double least) {
    return static_cast<float>(1 / std::max(least, span / parts));
  };
  ByCounter rates{};
  rates[kFastLikes] = rates[kFastRegulars] = rate(1024, 8);
  rates[kMediumLikes] = rates[kMediumRegulars] = rate(128, 32);
  rates[kSlowLikes] = rates[kSlowRegulars] = rate(16, 128);
  rates[kAttention] = rate(256, 16);
  return rates;
}

// Calls take(ratings) for each moment of the log in turn.
template <typename Take>
void Stream(std::span<const TimedEntry> log, const RatingScale& scale,
            std::span<const uint32_t> labels, const OccasionTags* tags, const Take& take) {
  constexpr size_t kBatch = 4096;
  for (size_t first = 0, end = 0; first < log.size(); first = end) {
    end = std::min(log.size(), first + kBatch);
    while (end < log.size() && log[end].time_ms == log[end - 1].time_ms) ++end;
    take(ToTrendRatings(log.subspan(first, end - first), scale, labels, tags));
  }
}

// Sets the counts as if the likes had come at an even pace, while the clock ran for `span`.
void SpreadEvenly(std::span<const float> likes, double span, SavedTrends& trends) {
  for (size_t item = 0; item < likes.size(); ++item) {
    ByCounter& counts = trends.items[item].counts;
    for (size_t counter = 0; counter < kCounters; ++counter) {
      const double fall = trends.rates[counter] * std::numbers::ln2 * span;
      counts[counter] = static_cast<float>(likes[item] / std::max(1.0, fall));
    }
    counts[kBirth] = static_cast<float>(-span);
  }
}

// The span stays, so that only the items with new likes change.
void CarryTimeless(const SourceData& data, ListModel& lists) {
  float span = 1;
  for (const ItemCounts& item : lists.trends.items) {
    if (item.counts[kBirth] != kUnborn) span = -item.counts[kBirth];
  }
  SpreadEvenly(data.likes, span, lists.trends);
  for (size_t user = 0; user < lists.clock.users.size(); ++user)
    lists.clock.users[user].met = static_cast<float>(data.predictor.degrees.users[user]);
}

// Sets the clock and the trends to what is known of the ratings from before the log.
void StartOfLog(const SourceData& data, ListModel& lists) {
  const Predictor& predictor = data.predictor;
  BySide<std::vector<uint32_t>> earlier = predictor.degrees;
  std::vector<float> likes(data.likes.begin(), data.likes.end());
  for (const TimedEntry& entry : data.log) {
    for (const Side side : kSides) earlier[side][entry[side]] -= earlier[side][entry[side]] > 0;
    likes[entry.item] -= predictor.scale.IsLike(entry.value) ? 1 : 0;
  }
  lists.clock = {.users = std::vector<Activity>(earlier.users.size())};
  for (size_t user = 0; user < earlier.users.size(); ++user)
    lists.clock.users[user].met = static_cast<float>(earlier.users[user]);
  for (float& count : likes) count = data.scale * std::max(0.0F, count);
  if (data.interactions.empty()) {
    lists.trends = TimelessTrends(likes);
    return;
  }
  lists.trends.items.assign(likes.size(), {});
  for (size_t item = 0; item < likes.size(); ++item) {
    ByCounter& counts = lists.trends.items[item].counts;
    counts[kAllLikes] = likes[item];
    // As long before the log as the log is long.
    if (earlier.items[item] > 0) counts[kBirth] = -16 / lists.trends.rates[kSlowLikes];
  }
}

}  // namespace

std::vector<uint32_t> UserLabels(const Predictor& predictor) {
  std::vector<uint32_t> labels(predictor.members(Side::kUsers), kNoCluster);
  for (size_t user = 0; user < labels.size(); ++user) {
    if (predictor.degrees.users[user] > 0) labels[user] = ArgMax(predictor.posterior.users[user]);
  }
  return labels;
}

std::vector<TrendRating> ToTrendRatings(std::span<const TimedEntry> log, const RatingScale& scale,
                                        std::span<const uint32_t> labels,
                                        const OccasionTags* tags) {
  std::vector<TrendRating> ratings;
  ratings.reserve(log.size());
  for (const TimedEntry& entry : log) {
    ratings.push_back({entry.time_ms, entry.user, entry.item,
                       entry.user < labels.size() ? labels[entry.user] : kNoCluster,
                       entry.event_weight != 0 ? entry.event_weight > 0 : scale.IsLike(entry.value),
                       entry.event_weight});
    if (tags != nullptr && !tags->empty())
      ratings.back().tags = &tags->Of(entry.user, entry.item, entry.time_ms);
  }
  return ratings;
}

std::vector<float> CountLikes(const SparseRows<float>& items, const RatingScale& scale) {
  std::vector<float> likes(items.rows());
  items.ForOwnRows([&](size_t begin, size_t end) {
    for (size_t item = begin; item < end; ++item) {
      likes[item] = SumOver(items.values(item, item + 1),
                            [scale](float value) { return scale.IsLike(value) ? 1.0F : 0.0F; });
    }
  });
  items.Share(likes);
  return likes;
}

ByCounter RatesFor(std::span<const TimedEntry> interactions, const RatingScale& rating_scale,
                   float scale) {
  const SavedClock start;
  TrendClock clock(start, scale);
  // A rating's weight depends only on those shortly before it, so stretches stand for a long log.
  constexpr size_t kStretch = 16'384;
  constexpr size_t kEnoughStretches = 16;
  const size_t step =
      kStretch * std::max<size_t>(1, interactions.size() / (kEnoughStretches * kStretch));
  size_t taken = 0;
  for (size_t first = 0, end = 0; first < interactions.size(); first = end + step - kStretch) {
    end = std::min(interactions.size(), first + kStretch);
    while (end < interactions.size() && interactions[end].time_ms == interactions[end - 1].time_ms)
      ++end;
    taken += end - first;
    Stream(interactions.subspan(first, end - first), rating_scale, {}, nullptr,
           [&](std::span<const TrendRating> ratings) {
             ForEachMoment(ratings, [&](std::span<const TrendRating> run) { clock.Advance(run); });
           });
  }
  return RatesOver(clock.now() * static_cast<double>(interactions.size()) /
                   static_cast<double>(std::max<size_t>(1, taken)));
}

SavedTrends TimelessTrends(std::span<const float> likes) {
  double total = 1;
  for (const float count : likes) total += count;
  SavedTrends trends{RatesOver(total), std::vector<ItemCounts>(likes.size()), kSlowLikes, true};
  SpreadEvenly(likes, static_cast<float>(total), trends);
  return trends;
}

void FitSources(const SourceData& data, int64_t horizon_ms, ListModel& lists, Monitor& monitor) {
  if (!data.carries_forward()) {
    StartOfLog(data, lists);
  } else if (lists.trends.timeless) {
    CarryTimeless(data, lists);
  }
  const auto later =
      std::ranges::lower_bound(data.interactions, horizon_ms, {}, &TimedEntry::time_ms);
  const TrendIndex index(lists.trends, 0);
  LiveCounts counts(lists, index, data.scale);
  Stream({data.interactions.begin(), later}, data.predictor.scale, data.labels, data.tags,
         [&](std::span<const TrendRating> ratings) {
           monitor.Check();
           counts.Add(ratings);
         });
  counts.trends().Settle(lists.trends);
  counts.clock().Settle(lists.clock);
  lists.clock.horizon_ms = horizon_ms;
  std::vector<uint32_t>& users = lists.clock.later_users;
  users.clear();
  for (const TimedEntry& entry : std::span(later, data.interactions.end()))
    users.push_back(entry.user);
  std::ranges::sort(users);
  users.erase(std::ranges::unique(users).begin(), users.end());
  for (size_t i = 0; i < lists.sources.size(); ++i)
    lists.sources[i].Fit(data, lists, counts.tally(i), monitor);
}

}  // namespace gingham
