#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/lists/counts/live_counts.h"
#include "core/lists/list_model.h"
#include "core/lists/product_index.h"
#include "core/predict/fold_in.h"

namespace gingham {

struct Descriptions;
struct Responses;

// What lists need of a model, prepared once. It borrows both arguments, and any thread may use it.
struct ListIndex {
  ListIndex(const FoldIn& placer, const ListModel& lists);

  const FoldIn& fold_in;
  const Predictor& predictor;
  const ListModel& model;
  TrendIndex trends;
  ProductIndex interest;   // Of the items' factors.
  Dense interest_inverse;  // Of their Gram matrix plus the penalty.

  size_t items() const { return predictor.members(Side::kItems); }
  bool uses_times() const { return predictor.lately_ms.has_value(); }
};

// Whom a list is for, and when. Items that the model lacks have rows past its end.
struct ListContext {
  const ListIndex& index;
  const LiveCounts& counts;
  Profile user;
  std::optional<uint32_t> cluster;       // The user's label.
  std::span<const KnownRating> history;  // In the order of SortRatings.
  // Set if items of the history may be listed. It is the history with each repeat, oldest first.
  std::optional<std::span<const KnownRating>> interactions;
  const Descriptions* descriptions = nullptr;  // Null if no item has one.
  const Responses* responses = nullptr;        // Null if the model has none, and in trials.
  std::span<const uint64_t> tags;              // Of the occasion: see TagsOfOccasion.
  // Set for `together`. The user and the history above are then the basket's: see Basket.
  std::optional<Profile> customer;

  const Trends& trends() const { return counts.trends(); }
  Audience audience() const {
    if (customer) return kBasket;
    if (history.empty() && user.degree == 0) return kVisitor;
    return interactions ? kReturner : kKnownUser;
  }

  bool IsLike(float value) const { return index.predictor.scale.IsLike(value); }
};

// How far a rating draws a user towards similar items: 1 for a like, and from there down to -1/2 at
// the bottom of the scale. A middling rating still shows that the item caught the user's eye.
// Events that count in favour go by their strength.
inline float Affinity(const RatingScale& scale, float value) {
  if (!PairValue(value).is_rating()) return value > 0 ? PairValue(value).presence() : -0.5F;
  if (scale.IsLike(value) || scale.likes_only())
    return scale.IsLike(scale.Bounded(value)) ? 1 : -0.5F;
  const double range = double{scale.like_threshold} - scale.lowest;
  return range > 0
             ? static_cast<float>(1.5 * (double{scale.Bounded(value)} - scale.lowest) / range - 0.5)
             : 1;
}

inline constexpr size_t kRecentRatings = 30;

// One of a user's last ratings, with two weights that fall with each rating that came after it.
struct RecentRating {
  uint32_t item = 0;
  bool liked = false;
  bool is_last = false;  // Whether none has a later time.
  float affinity = 0;
  float fast = 0;
  float slow = 0;
  int64_t time_ms = 0;
};

// Calls visit(rating) for each of the user's `most` last ratings, newest first. Ratings with one
// time, such as a basket's, have no order, and so share their weights equally. Without informative
// times, both weights are 0.
template <typename Visit>
void ForEachRecent(const ListContext& context, const Visit& visit, size_t most = kRecentRatings) {
  constexpr std::array kFalls = {0.4F, 0.85F};
  const std::span<const KnownRating> all = context.history;
  const std::span<const KnownRating> history = all.last(std::min(most, all.size()));
  std::array<float, 2> next{};
  next.fill(context.index.uses_times() ? 1 : 0);
  for (size_t end = history.size(), first = end; end > 0; end = first) {
    const int64_t time_ms = history[end - 1].time_ms;
    std::array<float, 2> sums{};
    for (; first > 0 && history[first - 1].time_ms == time_ms; --first) {
      for (size_t k = 0; k < next.size(); ++k)
        sums[k] += std::exchange(next[k], next[k] > 1e-9F ? next[k] * kFalls[k] : 0);
    }
    const auto count = static_cast<float>(end - first);
    for (size_t i = end; i-- > first;) {
      const float value = history[i].value;
      visit(RecentRating{history[i].row, context.IsLike(value), end == history.size(),
                         Affinity(context.index.predictor.scale, value), sums[0] / count,
                         sums[1] / count, time_ms});
    }
  }
}

}  // namespace gingham
