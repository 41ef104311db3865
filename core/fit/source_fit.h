#pragma once

#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/lists/trend_clock.h"
#include "core/model/ratings.h"

// Fits what the sources of a list draw on: trend counts, repeats and followers.

namespace gingham {

// Each user's cluster, or kNoCluster for one that the predictor has no ratings of.
std::vector<uint32_t> UserLabels(const Predictor& predictor);

// Users past the end of `labels` have no cluster.
std::vector<TrendRating> ToTrendRatings(std::span<const TimedEntry> log, const RatingScale& scale,
                                        std::span<const uint32_t> labels);

// What trends need to know of each item beyond the log.
struct ItemTotals {
  std::vector<uint32_t> degrees;
  std::vector<float> likes;
  // If there is no log: for each user cluster, the items that it likes most, with the log to base 2
  // of their likes there.
  std::vector<std::vector<Ranked>> by_cluster;
};

ItemTotals CountItems(const SparseRows<float>& items, bool by_cluster, const Predictor& predictor,
                      std::span<const uint32_t> labels);

// As many of the best entries as a model keeps for one cluster.
std::vector<Ranked> ClusterLeaders(std::vector<Ranked> entries);

// Counts the ratings before `horizon_ms`, of which `log` has the newest. With no log, all of them
// count as one moment.
TrendBase FitTrends(ItemTotals totals, std::span<const TimedEntry> log, int64_t horizon_ms,
                    const Predictor& predictor, std::span<const uint32_t> labels);

// The same for items that have these many likes, in no known order and from no known clusters.
TrendBase TimelessTrends(std::span<const float> likes, size_t clusters, int64_t horizon_ms);

// For each item, the times that users came back to it over the number who met it. An item with few
// users is drawn towards the mean.
std::vector<float> RepeatRates(std::span<const TimedEntry> interactions, BySide<size_t> members);

// Sets the followers and their low-rank fit. An item's followers are those that most often come
// within twenty places of it in a user's history. A pair counts one over its distance, times the
// affinities of its two ratings.
void FitFollowers(std::span<const TimedEntry> log, const Predictor& predictor, ListModel& lists,
                  Monitor& monitor);

}  // namespace gingham
