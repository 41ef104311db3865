#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/lists/source.h"

// Fits what lists draw on: the clock, the trends and every source.

namespace gingham {

// Each user's cluster, or kNoCluster for one that the predictor has no ratings of.
std::vector<uint32_t> UserLabels(const Predictor& predictor);

// Users past the end of `labels` have no cluster. The result points into `tags`, which may be null.
std::vector<TrendRating> ToTrendRatings(std::span<const TimedEntry> log, const RatingScale& scale,
                                        std::span<const uint32_t> labels, const OccasionTags* tags);

// Each item's number of likes.
std::vector<float> CountLikes(const SparseRows<float>& items, const RatingScale& scale);

// How fast the counts fade, for these interactions when each stands for `scale` of them.
ByCounter RatesFor(std::span<const TimedEntry> interactions, const RatingScale& rating_scale,
                   float scale);

// The counts of items that have these many likes, in no known order.
SavedTrends TimelessTrends(std::span<const float> likes);

// Sets the clock and the trends to their state just before `horizon_ms`, and fits each source, or
// updates it if `data.changes` is set. If there is a log, `lists.trends.rates` must have been set.
void FitSources(const SourceData& data, int64_t horizon_ms, ListModel& lists, Monitor& monitor);

}  // namespace gingham
