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

// Counts the ratings before `horizon_ms`. The predictor was fitted to `values`, whose newest
// ratings are `log`. With no log, all of `values` count as one moment.
TrendBase FitTrends(const SparseMatrix& values, std::span<const TimedEntry> log, int64_t horizon_ms,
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
