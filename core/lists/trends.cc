#include "core/lists/trends.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gingham {
namespace {

constexpr size_t kLeaders = 2048;

std::vector<Ranked> Scan(const Dense& keys, size_t counter, size_t count,
                         const Eligible& eligible) {
  const auto key = [&](uint32_t item) { return keys[item][counter]; };
  return TopRows(keys.rows(), count, key, key, eligible);
}

}  // namespace

TrendIndex::TrendIndex(const TrendBase& base) : base_(base) {
  for (size_t counter = 0; counter < kClusterLikes; ++counter)
    leaders_.push_back(Scan(base.keys, counter, kLeaders, [](uint32_t) { return true; }));
  for (const std::vector<Ranked>& leaders : base.by_cluster) {
    leaders_.push_back(leaders);
    KeysByItem& keys = by_cluster_.emplace_back();
    for (const auto& [item, key] : leaders) keys[item] = key;
  }
}

float TrendIndex::Key(size_t counter, uint32_t item) const {
  if (counter < kClusterLikes)
    return item < base_.keys.rows() ? base_.keys[item][counter] : kNeverCounted;
  const KeysByItem& keys = by_cluster_[counter - kClusterLikes];
  const auto found = keys.find(item);
  return found != keys.end() ? found->second : kNeverCounted;
}

std::vector<Ranked> TrendIndex::Top(size_t counter, size_t count, const Eligible& eligible) const {
  std::vector<Ranked> top;
  for (const Ranked& leader : leaders_[counter]) {
    if (top.size() == count) return top;
    if (eligible(leader.row)) top.push_back(leader);
  }
  const bool complete = counter >= kClusterLikes || leaders_[counter].size() < kLeaders;
  return complete ? top : Scan(base_.keys, counter, count, eligible);
}

Trends Trends::Above(const Trends& below) {
  Trends layer(below.index_);
  layer.below_ = &below;
  layer.clock_ = TrendClock(&below.clock_);
  return layer;
}

float Trends::Key(size_t counter, uint32_t item) const {
  for (const Trends* layer = this; layer != nullptr; layer = layer->below_) {
    const KeysByItem& keys = layer->keys_[counter];
    if (keys.empty()) continue;
    if (const auto found = keys.find(item); found != keys.end()) return found->second;
  }
  return index_.Key(counter, item);
}

float Trends::CountOf(size_t counter, float key) const {
  return std::exp2(static_cast<float>(key - RateOf(counter) * clock_.now()));
}

void Trends::Raise(size_t counter, uint32_t item, float key) {
  const auto [entry, is_new] = keys_[counter].try_emplace(item);
  float old = entry->second;
  if (is_new) old = below_ != nullptr ? below_->Key(counter, item) : index_.Key(counter, item);
  const float gap = std::abs(key - old);
  entry->second = std::max(key, old) + (gap < 24 ? std::log2(1 + std::exp2(-gap)) : 0);
}

void Trends::Add(std::span<const TrendRating> ratings) {
  std::vector<float> weights;
  ForEachMoment(ratings, [&](std::span<const TrendRating> moment) {
    const double start = clock_.now();
    clock_.Advance(moment, weights);
    // Ratings that share a timestamp have no order, so each is spread evenly over the interval by
    // which they advanced the clock. unit[counter] is the key of one such rating with weight 1.
    std::array<float, kClusterLikes + 1> unit{};
    for (size_t counter = 0; counter < unit.size(); ++counter) {
      const double fall = RateOf(counter) * (clock_.now() - start) * std::numbers::ln2;
      const double mean = fall > 0.01 ? std::log2(-std::expm1(-fall) / fall) : 0;
      unit[counter] = static_cast<float>(RateOf(counter) * clock_.now() + mean);
    }
    for (size_t i = 0; i < moment.size(); ++i) {
      const uint32_t item = moment[i].item;
      const float worth =
          moment[i].event_weight > 0 ? Presence(EventValue(moment[i].event_weight)) : 1;
      const float weight = std::log2(weights[i] * worth);
      if (Key(kBirth, item) == kNeverCounted)
        keys_[kBirth][item] = static_cast<float>(clock_.now());
      Raise(kAttention, item, unit[kAttention] + std::log2(weights[i]));
      if (!moment[i].like) continue;
      for (const Counter counter : {kFastLikes, kMediumLikes, kSlowLikes})
        Raise(counter, item, unit[counter] + weight);
      // In the all-time count a rating adds 1 (a key of 0), since a user can rate an item only
      // once. Events can be repeated without limit, so they keep their reduced weight.
      Raise(kAllLikes, item, moment[i].event_weight > 0 ? weight : 0);
      if (moment[i].cluster != kNoCluster)
        Raise(kClusterLikes + moment[i].cluster, item, unit[kClusterLikes] + weight);
    }
  });
}

int64_t Trends::newest_ms() const {
  for (const Trends* layer = this; layer != nullptr; layer = layer->below_) {
    const std::vector<Tick>& ticks = layer->clock_.ticks();
    if (!ticks.empty()) return std::max(base().horizon_ms, ticks.back().time_ms);
  }
  return base().horizon_ms;
}

float Trends::Age(uint32_t item) const {
  const float birth = Key(kBirth, item);
  return birth == kNeverCounted ? 0 : std::max(0.0F, static_cast<float>(clock_.now() - birth));
}

float Trends::Since(int64_t time_ms) const {
  std::optional<float> then = clock_.At(time_ms);
  if (const std::vector<Tick>& ticks = base().ticks; !then && !ticks.empty()) {
    const auto later = std::ranges::upper_bound(ticks, time_ms, {}, &Tick::time_ms);
    then = (later == ticks.begin() ? later : std::prev(later))->clock;
  }
  return std::max(0.0F, static_cast<float>(clock_.now() - then.value_or(0)));
}

std::vector<Ranked> Trends::Top(size_t counter, size_t count, const Eligible& eligible) const {
  // Keys only rise, so a top item was either at the top in the model or has been rated since.
  return JoinRated(index_.Top(counter, count, eligible), 0, counter, count, eligible);
}

std::vector<Ranked> Trends::TopNew(size_t counter, size_t count, const Eligible& eligible) const {
  return JoinRated({}, base().keys.rows(), counter, count, eligible);
}

std::vector<Ranked> Trends::JoinRated(std::vector<Ranked> top, size_t first_item, size_t counter,
                                      size_t count, const Eligible& eligible) const {
  if (count == 0) return {};
  const auto keep_best = [&] {
    top = BestOf(std::move(top), count, [](uint32_t) { return true; });
  };
  float to_beat = top.size() == count ? top.back().score : kNeverCounted;
  const auto is_in_layers = [&](uint32_t item, const Trends* end) {
    for (const Trends* layer = this; layer != end; layer = layer->below_) {
      if (layer->keys_[counter].contains(item)) return true;
    }
    return false;
  };
  // Drop the stale entries of items that were rated since. The next loop adds their current keys.
  std::erase_if(top, [&](const Ranked& entry) { return is_in_layers(entry.row, nullptr); });
  for (const Trends* layer = this; layer != nullptr; layer = layer->below_) {
    for (const auto& [item, key] : layer->keys_[counter]) {
      if (key < to_beat || item < first_item || is_in_layers(item, layer) || !eligible(item))
        continue;
      top.push_back({item, key});
      if (top.size() < 2 * count) continue;
      keep_best();
      to_beat = top.back().score;
    }
  }
  keep_best();
  for (Ranked& entry : top)
    entry.score = counter == kBirth ? entry.score : CountOf(counter, entry.score);
  return top;
}

}  // namespace gingham
