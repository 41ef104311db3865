#include "core/lists/trend_clock.h"

#include <algorithm>
#include <cmath>

namespace gingham {
namespace {

constexpr float kFreeRatings = 5;  // The c in a rating's weight, c / (c + n).
constexpr float kRepeatWeight = 0.1F;
// A user's count of recent ratings halves each time the clock advances by this much.
constexpr float kMemoryHalfLife = 200;

}  // namespace

TrendClock::Activity TrendClock::ActivityOf(uint32_t user) const {
  for (const TrendClock* clock = this; clock != nullptr; clock = clock->earlier_) {
    if (const auto found = clock->users_.find(user); found != clock->users_.end())
      return found->second;
  }
  return {};
}

void TrendClock::Advance(std::span<const TrendRating> moment, std::vector<float>& weights) {
  const auto start = static_cast<float>(now_);
  weights.clear();
  for (size_t first = 0, end = 0; first < moment.size(); first = end) {
    const uint32_t user = moment[first].user;
    while (end < moment.size() && moment[end].user == user) ++end;
    Activity last = ActivityOf(user);
    const float before = last.ratings * std::exp2((last.clock - start) / kMemoryHalfLife);
    // Ratings with one time have no order, so they share their weight equally.
    float count = 0;
    for (const TrendRating& rating : moment.subspan(first, end - first)) {
      const bool repeats =
          rating.event_weight != 0 && std::ranges::count(last.items, rating.item) > 0;
      count += weights.emplace_back(repeats ? kRepeatWeight : 1);
      if (repeats || rating.event_weight == 0) continue;
      std::shift_right(last.items.begin(), last.items.end(), 1);
      last.items[0] = rating.item;
    }
    const float total = kFreeRatings * std::log1p(count / (kFreeRatings + before));
    for (size_t i = first; i < end; ++i) weights[i] *= total / count;
    users_[user] = {before + count, start, last.items};
    now_ += total;
  }
  ticks_.push_back({moment.front().time_ms, static_cast<float>(now_)});
}

std::optional<float> TrendClock::At(int64_t time_ms) const {
  for (const TrendClock* clock = this; clock != nullptr; clock = clock->earlier_) {
    const auto later = std::ranges::upper_bound(clock->ticks_, time_ms, {}, &Tick::time_ms);
    if (later != clock->ticks_.begin()) return std::prev(later)->clock;
  }
  return std::nullopt;
}

}  // namespace gingham
