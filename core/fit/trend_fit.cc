#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/fit/source_fit.h"
#include "core/lists/trends.h"

namespace gingham {
namespace {

constexpr size_t kKeptForCluster = 500;

// The counts halve every 1/1024, 1/128 and 1/16 of a log that runs this long on the clock.
void SetRates(double span, TrendBase& base) {
  const auto rate = [&](double parts, double least) {
    return static_cast<float>(1 / std::max(least, span / parts));
  };
  base.rates[kFastLikes] = rate(1024, 8);
  base.rates[kMediumLikes] = rate(128, 32);
  base.rates[kAttention] = rate(256, 16);
  base.rates[kSlowLikes] = rate(16, 128);
  base.rates[kClusterLikes] = rate(16, 128);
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

void CountByCluster(const SparseRows<float>& items, const RatingScale& scale,
                    std::span<const uint32_t> labels,
                    std::vector<std::vector<Ranked>>& by_cluster) {
  struct Count {
    uint32_t cluster;
    Ranked item;
  };
  const size_t clusters = by_cluster.size();
  const auto counts =
      items.CollectOverRows<Count>([&](size_t begin, size_t end, std::vector<Count>& found) {
        std::vector<float> likes(clusters);
        for (auto item = static_cast<uint32_t>(begin); item < end; ++item) {
          items.ForEach(item, [&](uint32_t user, float value) {
            likes[labels[user]] += scale.IsLike(value) ? 1 : 0;
          });
          for (uint32_t k = 0; k < clusters; ++k) {
            if (likes[k] > 0) found.push_back({k, {item, std::log2(std::exchange(likes[k], 0))}});
          }
        }
      });
  for (const auto& [cluster, item] : counts) by_cluster[cluster].push_back(item);
  for (std::vector<Ranked>& entries : by_cluster) entries = ClusterLeaders(std::move(entries));
}

// Moves the counts of `trends`, which began from nothing, into its base.
void Settle(const Trends& trends, TrendBase& base) {
  const double now = trends.clock().now();
  for (size_t counter = 0; counter < kClusterLikes + base.by_cluster.size(); ++counter) {
    const double rate =
        counter == kBirth ? 1 : base.rates[std::min<size_t>(counter, kClusterLikes)];
    std::vector<Ranked> keys;
    for (const auto& [item, key] : trends.own_keys(counter))
      keys.push_back({item, static_cast<float>(key - rate * now)});
    if (counter >= kClusterLikes) {
      base.by_cluster[counter - kClusterLikes] = ClusterLeaders(std::move(keys));
    } else {
      for (const auto& [item, key] : keys) base.keys[item][counter] = key;
    }
  }
  // The older a time, the less exactly its reading is needed.
  const std::vector<Tick>& ticks = trends.clock().ticks();
  for (size_t back = 1; back <= ticks.size(); back += 1 + back / 16) {
    const Tick& tick = ticks[ticks.size() - back];
    base.ticks.push_back({tick.time_ms, static_cast<float>(tick.clock - now)});
  }
  std::ranges::reverse(base.ticks);
}

TrendBase EmptyBase(size_t items, size_t clusters, int64_t horizon_ms) {
  TrendBase base{.horizon_ms = horizon_ms,
                 .keys = Dense(items, kClusterLikes),
                 .by_cluster = std::vector<std::vector<Ranked>>(clusters)};
  for (size_t item = 0; item < items; ++item) std::ranges::fill(base.keys[item], kNeverCounted);
  return base;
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
                                        std::span<const uint32_t> labels) {
  std::vector<TrendRating> ratings;
  ratings.reserve(log.size());
  for (const TimedEntry& entry : log) {
    ratings.push_back({entry.time_ms, entry.user, entry.item,
                       entry.user < labels.size() ? labels[entry.user] : kNoCluster,
                       entry.event_weight != 0 ? entry.event_weight > 0 : scale.IsLike(entry.value),
                       entry.event_weight});
  }
  return ratings;
}

TrendBase TimelessTrends(std::span<const float> likes, size_t clusters, int64_t horizon_ms) {
  TrendBase base = EmptyBase(likes.size(), clusters, horizon_ms);
  double total = 1;
  for (const float count : likes) total += count;
  SetRates(total, base);
  base.rates[kClusterLikes] = 0;
  for (size_t item = 0; item < likes.size(); ++item) {
    base.keys[item][kAllLikes] = std::log2(likes[item]);
    base.keys[item][kBirth] = static_cast<float>(-total);
    // As if the likes had come at an even pace.
    for (const Counter counter : {kFastLikes, kMediumLikes, kSlowLikes, kAttention}) {
      const double kept = std::min(1.0, 1 / (base.rates[counter] * std::numbers::ln2 * total));
      base.keys[item][counter] = static_cast<float>(std::log2(likes[item] * kept));
    }
  }
  return base;
}

std::vector<Ranked> ClusterLeaders(std::vector<Ranked> entries) {
  return BestOf(std::move(entries), kKeptForCluster, [](uint32_t) { return true; });
}

ItemTotals CountItems(const SparseRows<float>& items, bool by_cluster, const Predictor& predictor,
                      std::span<const uint32_t> labels) {
  ItemTotals totals{.likes = CountLikes(items, predictor.scale)};
  for (size_t item = 0; item < items.rows(); ++item)
    totals.degrees.push_back(static_cast<uint32_t>(items.degree(item)));
  if (!by_cluster) return totals;
  totals.by_cluster.resize(predictor.posterior.users.cols());
  CountByCluster(items, predictor.scale, labels, totals.by_cluster);
  return totals;
}

TrendBase FitTrends(ItemTotals totals, std::span<const TimedEntry> log, int64_t horizon_ms,
                    const Predictor& predictor, std::span<const uint32_t> labels) {
  const RatingScale& scale = predictor.scale;
  const size_t clusters = predictor.posterior.users.cols();
  std::vector<float>& likes = totals.likes;
  if (log.empty()) {
    TrendBase base = TimelessTrends(likes, clusters, horizon_ms);
    base.by_cluster = std::move(totals.by_cluster);
    return base;
  }
  TrendBase base = EmptyBase(likes.size(), clusters, horizon_ms);
  const auto later = std::ranges::lower_bound(log, horizon_ms, {}, &TimedEntry::time_ms);
  const std::vector<TrendRating> ratings = ToTrendRatings({log.begin(), later}, scale, labels);
  TrendClock clock;
  std::vector<float> weights;
  ForEachMoment(ratings,
                [&](std::span<const TrendRating> moment) { clock.Advance(moment, weights); });
  SetRates(clock.now(), base);
  const TrendIndex nothing(base);
  Trends trends(nothing);
  trends.Add(ratings);
  Settle(trends, base);

  // The totals have the ratings from before the log as well.
  std::vector<uint32_t> logged(likes.size());
  for (const TimedEntry& entry : log) ++logged[entry.item];
  for (const TimedEntry& entry : std::span(later, log.end())) {
    likes[entry.item] -= scale.IsLike(entry.value) ? 1 : 0;
    base.later_users.push_back(entry.user);
  }
  std::ranges::sort(base.later_users);
  base.later_users.erase(std::ranges::unique(base.later_users).begin(), base.later_users.end());
  for (size_t item = 0; item < likes.size(); ++item) {
    base.keys[item][kAllLikes] = std::log2(std::max(0.0F, likes[item]));
    if (logged[item] < totals.degrees[item])
      base.keys[item][kBirth] = static_cast<float>(-2 * clock.now());
  }
  return base;
}

}  // namespace gingham
