#include "service/engine/live/live_trends.h"

#include <algorithm>
#include <utility>

#include "service/engine/live/indexed_model.h"

namespace gingham {
namespace {

using Rated = RecentRatings::Rated;

// The upper layer has from this many ratings to twice as many.
constexpr size_t kUnsettled = 400;

RecentRatings::Start StartOf(const IndexedModel& indexed) {
  const Model& model = indexed.model();
  RecentRatings::Start start{
      model.lists.clock.horizon_ms,
      model.summary.sequence,
      {},
      [&indexed](uint32_t item) { return !indexed.RowOf(Side::kItems, item); },
      [&indexed] { return indexed.event_rule(); }};
  for (const uint32_t row : model.lists.clock.later_users) {
    if (const std::optional<uint32_t> number = indexed.NumberOf(Side::kUsers, row))
      start.users.push_back(*number);
  }
  return start;
}

}  // namespace

std::optional<uint32_t> TrendSnapshot::RowOf(uint32_t number) const {
  for (const TrendSnapshot* layer = this; layer != nullptr; layer = layer->below.get()) {
    if (const auto found = layer->rows.find(number); found != layer->rows.end())
      return found->second;
  }
  return std::nullopt;
}

uint32_t TrendSnapshot::NumberAt(uint32_t row) const {
  const TrendSnapshot& layer = row < first_row ? *below : *this;
  return layer.numbers[row - layer.first_row];
}

LiveTrends::LiveTrends(const IndexedModel& indexed, const Store& store)
    : indexed_(indexed),
      store_(store),
      recent_(store, StartOf(indexed)),
      tags_(store.user_tags(), 2 * RecentRatings::kMost) {}

std::shared_ptr<const TrendSnapshot> LiveTrends::Current() const {
  const uint64_t wanted = store_.sequence();
  const std::lock_guard lock(mutex_);
  if (current_ && recent_.sequence() >= wanted && tags_.is_current()) return current_;
  std::optional<int64_t> earliest_ms = recent_.CatchUp();
  if (const std::optional<int64_t> retagged_ms = CatchUpWithRecords())
    earliest_ms = std::min(*retagged_ms, earliest_ms.value_or(INT64_MAX));
  if (earliest_ms || !current_) Recount(earliest_ms.value_or(INT64_MIN));
  return current_;
}

std::optional<int64_t> LiveTrends::CatchUpWithRecords() const {
  const std::optional<absl::flat_hash_set<uint32_t>> users = tags_.CatchUp();
  if (users && users->empty()) return std::nullopt;
  for (const Rated& rated : recent_.ratings()) {
    if (!users || users->contains(rated.pair.users)) return rated.order.time_ms;
  }
  return std::nullopt;
}

void LiveTrends::Recount(int64_t earliest_change_ms) const {
  const std::span<const Rated> ratings = recent_.ratings();
  const auto from_time = [&](int64_t time_ms) {
    return std::ranges::lower_bound(ratings, time_ms, {},
                                    [](const Rated& rated) { return rated.order.time_ms; });
  };
  const RecentRatings::Order first =
      ratings.empty() ? RecentRatings::Order() : ratings.front().order;
  if (!settled_ || first != settled_from_ || earliest_change_ms < settled_until_ms_) {
    settled_ = std::make_shared<const TrendSnapshot>(
        TrendSnapshot{nullptr, LiveCounts(indexed_.model().lists, indexed_.list_index().trends),
                      static_cast<uint32_t>(indexed_.model().rosters.items.ids.size())});
    settled_from_ = first;
    settled_until_ms_ = INT64_MIN;
  }
  auto unsettled = from_time(settled_until_ms_);
  if (std::cmp_greater(ratings.end() - unsettled, 2 * kUnsettled)) {
    const int64_t until_ms = ratings[ratings.size() - kUnsettled].order.time_ms;
    if (const auto end = from_time(until_ms); end != unsettled) {
      auto grown = std::make_shared<TrendSnapshot>(*settled_);
      Add({std::exchange(unsettled, end), end}, *grown);
      settled_ = std::move(grown);
      settled_until_ms_ = until_ms;
    }
  }
  auto top = std::make_shared<TrendSnapshot>(
      TrendSnapshot{settled_, LiveCounts::Above(settled_->counts),
                    static_cast<uint32_t>(settled_->first_row + settled_->numbers.size())});
  Add({unsettled, ratings.end()}, *top);
  current_ = std::move(top);
}

void LiveTrends::Add(std::span<const Rated> ratings, TrendSnapshot& layer) const {
  const Model& model = indexed_.model();
  const auto fitted_users = static_cast<uint32_t>(model.rosters.users.ids.size());
  std::vector<TrendRating> counted;
  counted.reserve(ratings.size());
  for (const auto& [order, pair, value, event_weight, context] : ratings) {
    std::optional<uint32_t> item = layer.RowOf(pair.items);
    if (!item) item = indexed_.RowOf(Side::kItems, pair.items);
    if (!item) {
      item = layer.rows[pair.items] = static_cast<uint32_t>(layer.first_row + layer.numbers.size());
      layer.numbers.push_back(pair.items);
    }
    const std::optional<uint32_t> user = indexed_.RowOf(Side::kUsers, pair.users);
    counted.push_back(
        {order.time_ms, user.value_or(fitted_users + pair.users), *item,
         user ? model.rosters.users.labels[*user] : kNoCluster,
         order.event != 0 ? event_weight > 0 : model.predictor.scale.IsLike(ToFitValue(value)),
         event_weight, tags_.Of(pair.users, context)});
  }
  layer.counts.Add(counted);
}

}  // namespace gingham
