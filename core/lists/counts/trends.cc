#include "core/lists/counts/trends.h"

#include <algorithm>

namespace gingham {
namespace {

constexpr size_t kLeaders = 2048;

// The value of an item that has never been counted.
float Nothing(Counter counter) { return counter == kBirth ? kUnborn : 0; }

bool Any(uint32_t /*item*/) { return true; }

}  // namespace

TrendIndex::TrendIndex(const SavedTrends& saved, float reading) : saved_(saved), reading_(reading) {
  for (size_t counter = 0; counter < kCounters; ++counter)
    leaders_[counter] = Scan(static_cast<Counter>(counter), kLeaders, Any);
}

std::vector<Ranked> TrendIndex::Scan(Counter counter, size_t count,
                                     const Eligible& eligible) const {
  const auto then = [&](uint32_t item) {
    const float value = saved_.items[item].counts[counter];
    return value == Nothing(counter) ? kUnborn : value;
  };
  const auto now = [&](uint32_t item) {
    return then(item) * std::exp2(saved_.rates[counter] * (saved_.items[item].clock - reading_));
  };
  return TopRows(saved_.items.size(), count, then, now, eligible);
}

std::vector<Ranked> TrendIndex::Top(Counter counter, size_t count, const Eligible& eligible) const {
  std::vector<Ranked> top;
  for (const Ranked& leader : leaders_[counter]) {
    if (top.size() == count) return top;
    if (eligible(leader.row)) top.push_back(leader);
  }
  return leaders_[counter].size() < kLeaders ? top : Scan(counter, count, eligible);
}

const ItemCounts& Trends::CountsOf(uint32_t item) const {
  static const ItemCounts kNone;
  for (const Trends* layer = this; layer != nullptr; layer = layer->below_) {
    if (const auto found = layer->places_.find(item); found != layer->places_.end())
      return layer->rows_[found->second].counts;
  }
  return item < saved().items.size() ? saved().items[item] : kNone;
}

ItemCounts& Trends::Own(uint32_t item) {
  if (const auto found = places_.find(item); found != places_.end())
    return rows_[found->second].counts;
  rows_.push_back({item, CountsOf(item)});
  places_[item] = static_cast<uint32_t>(rows_.size() - 1);
  return rows_.back().counts;
}

void Trends::Add(const Moment& moment, float scale) {
  now_ = static_cast<float>(moment.end);
  const ByCounter& rates = saved().rates;
  for (const Step& step : moment.steps) {
    ItemCounts& item = Own(step.rating->item);
    ByCounter& counts = item.counts;
    const float elapsed = now_ - std::exchange(item.clock, now_);
    const auto fade = [&](Counter counter) {
      return std::exp2(-rates[counter] * std::max(0.0F, elapsed));
    };
    for (const auto& [likes, regulars] :
         {std::pair(kFastLikes, kFastRegulars), std::pair(kMediumLikes, kMediumRegulars),
          std::pair(kSlowLikes, kSlowRegulars)}) {
      const float kept = fade(likes);
      const float added = step.like * moment.Remaining(rates[likes]);
      counts[likes] = kept * counts[likes] + added;
      counts[regulars] = kept * counts[regulars] + added * step.standing;
    }
    counts[kAttention] =
        fade(kAttention) * counts[kAttention] + step.weight * moment.Remaining(rates[kAttention]);
    // A user can rate an item only once, so a flood of ratings needs no weakening here.
    const bool is_rating = step.rating->event_weight == 0;
    counts[kAllLikes] += is_rating && step.rating->like ? scale : step.like;
    if (counts[kBirth] == kUnborn) counts[kBirth] = now_;
  }
}

void Trends::AddLate(const TrendRating& rating, float then) {
  ByCounter& counts = Own(rating.item).counts;
  if (counts[kBirth] == kUnborn) counts[kBirth] = then;
  if (rating.like) counts[kAllLikes] = std::max(1.0F, counts[kAllLikes]);
}

std::vector<Ranked> Trends::Top(Counter counter, size_t count, const Eligible& eligible) const {
  // All counts fade alike, so a top item was either at the top in the model or has been rated
  // since.
  std::vector<Ranked> top = index_.Top(counter, count, eligible);
  for (Ranked& entry : top) entry.score = Count(counter, entry.row);
  return JoinRated(std::move(top), 0, counter, count, eligible);
}

std::vector<Ranked> Trends::TopNew(Counter counter, size_t count, const Eligible& eligible) const {
  return JoinRated({}, saved().items.size(), counter, count, eligible);
}

std::vector<Ranked> Trends::JoinRated(std::vector<Ranked> top, size_t first_item, Counter counter,
                                      size_t count, const Eligible& eligible) const {
  if (count == 0) return {};
  float to_beat = Nothing(counter);
  const auto keep_best = [&] {
    top = BestOf(std::move(top), count, Any);
    if (top.size() == count) to_beat = std::max(to_beat, top.back().score);
  };
  const auto is_in_layers = [&](uint32_t item, const Trends* end) {
    for (const Trends* layer = this; layer != end; layer = layer->below_) {
      if (layer->places_.contains(item)) return true;
    }
    return false;
  };
  keep_best();
  // The next loop adds again those that were rated since.
  std::erase_if(top, [&](const Ranked& entry) { return is_in_layers(entry.row, nullptr); });
  for (const Trends* layer = this; layer != nullptr; layer = layer->below_) {
    for (auto row = layer->rows_.rbegin(); row != layer->rows_.rend(); ++row) {
      if (row->counts.counts[counter] < to_beat || row->item < first_item) continue;
      const float value = Count(counter, row->counts);
      if (value < to_beat || is_in_layers(row->item, layer) || !eligible(row->item)) continue;
      top.push_back({row->item, value});
      if (top.size() >= 2 * count) keep_best();
    }
  }
  keep_best();
  std::erase_if(top, [&](const Ranked& entry) { return entry.score == Nothing(counter); });
  return top;
}

void Trends::Settle(SavedTrends& saved) const {
  for (const auto& [item, counts] : rows_) saved.items[item] = counts;
}

}  // namespace gingham
