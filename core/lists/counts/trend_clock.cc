#include "core/lists/counts/trend_clock.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/predict/pair_value.h"

namespace gingham {
namespace {

constexpr float kFreeRatings = 5;  // The c in a rating's weight, c / (c + n).
// What the clock remembers of a user's recent ratings halves each time it advances by this much.
constexpr float kMemoryHalfLife = 200;
constexpr float kHalfLivesToForget = 24;  // Which keeps clear of slow denormals.
constexpr float kItemsForHalfStanding = 1;

// Puts the item first among the user's, and returns the share of this rating that is news.
float Remember(const TrendRating& rating, float strength, Activity& user) {
  const auto last = std::prev(user.items.end());
  const auto found = std::ranges::find(user.items.begin(), last, rating.item, &MetItem::item);
  const float held = found->item == rating.item ? found->strength : 0;
  user.met += found->item == rating.item ? 0 : 1;
  std::shift_right(user.items.begin(), std::next(found), 1);
  user.items[0] = {rating.item, std::max(held, strength)};
  return rating.event_weight == 0 ? 1 : std::max(0.0F, 1 - held / strength);
}

}  // namespace

float Moment::Remaining(float rate) const {
  const double fall = rate * (end - start) * std::numbers::ln2;
  return static_cast<float>(fall > 0.1 ? -std::expm1(-fall) / fall : 1 - fall / 2);
}

TrendClock TrendClock::Above(const TrendClock& below) {
  TrendClock clock(below.saved_, below.scale_);
  clock.below_ = &below;
  clock.now_ = below.now_;
  return clock;
}

Activity TrendClock::ActivityOf(uint32_t user) const {
  for (const TrendClock* clock = below_; clock != nullptr; clock = clock->below_) {
    if (const auto found = clock->users_.find(user); found != clock->users_.end())
      return found->second;
  }
  return user < saved_.users.size() ? saved_.users[user] : Activity();
}

Moment TrendClock::Advance(std::span<const TrendRating> ratings) {
  const double start = now_;
  steps_.clear();
  for (size_t first = 0, end = 0; first < ratings.size(); first = end) {
    while (end < ratings.size() && ratings[end].user == ratings[first].user) ++end;
    AdvanceUser(ratings.subspan(first, end - first), static_cast<float>(start));
  }
  ticks_.push_back({ratings.front().time_ms, static_cast<float>(now_)});
  return {start, now_, steps_};
}

void TrendClock::AdvanceUser(std::span<const TrendRating> ratings, float start) {
  const auto [entry, is_new] = users_.try_emplace(ratings.front().user);
  Activity& user = entry->second;
  if (is_new) user = ActivityOf(entry->first);
  const float half_lives = std::max(0.0F, start - user.clock) / kMemoryHalfLife;
  const float kept = half_lives < kHalfLivesToForget ? std::exp2(-half_lives) : 0;
  Step step{.standing = user.met / (user.met + kItemsForHalfStanding)};
  for (size_t i = 0; i < Activity::kItems; ++i) {
    step.earlier[i] = user.items[i].item;
    user.items[i].strength *= kept;
  }
  const size_t first = steps_.size();
  float count = 0;
  for (const TrendRating& rating : ratings) {
    const float strength = rating.event_weight > 0 ? PresenceOf(rating.event_weight) : 1;
    step.rating = &rating;
    step.weight = Remember(rating, strength, user);
    step.like = rating.like ? step.weight * strength : 0;
    count += steps_.emplace_back(step).weight;
  }
  const float before = user.ratings * kept;
  user.clock = start;
  user.ratings = before + count;
  if (count == 0) return;
  // Ratings with one time have no order, so they share their weight equally.
  const float total = scale_ * kFreeRatings * std::log1p(count / (kFreeRatings + before));
  for (Step& each : std::span(steps_).subspan(first)) {
    each.weight *= total / count;
    each.like *= total / count;
  }
  now_ += total;
}

int64_t TrendClock::newest_ms() const {
  for (const TrendClock* clock = this; clock != nullptr; clock = clock->below_) {
    if (!clock->ticks_.empty()) return clock->ticks_.back().time_ms;
  }
  return saved_.horizon_ms;
}

float TrendClock::At(int64_t time_ms) const {
  const auto first_later = [=](const std::vector<Tick>& ticks) {
    return std::ranges::upper_bound(ticks, time_ms, {}, &Tick::time_ms);
  };
  for (const TrendClock* clock = this; clock != nullptr; clock = clock->below_) {
    if (const auto later = first_later(clock->ticks_); later != clock->ticks_.begin())
      return std::prev(later)->clock;
  }
  if (saved_.ticks.empty()) return saved_.reading;
  const auto later = first_later(saved_.ticks);
  return (later == saved_.ticks.begin() ? later : std::prev(later))->clock;
}

void TrendClock::Settle(SavedClock& saved) const {
  saved.reading = static_cast<float>(now_);
  for (const auto& [user, activity] : users_) saved.users[user] = activity;
  // The older a time, the less exactly its reading is needed.
  const auto first = std::ssize(saved.ticks);
  for (size_t back = 1; back <= ticks_.size(); back += 1 + back / 16)
    saved.ticks.push_back(ticks_[ticks_.size() - back]);
  std::reverse(saved.ticks.begin() + first, saved.ticks.end());
}

}  // namespace gingham
