#include <algorithm>
#include <ranges>

#include "core/lists/list_maker.h"
#include "service/engine/limits.h"
#include "service/engine/list_builder.h"
#include "service/engine/queries.h"

namespace gingham {
namespace {

// Whom a list is for: a stored user, a visitor who gives ratings, or both.
class Visitor {
 public:
  Visitor(const Store& store, const ItemRows& items, const ListQuery& query,
          const UserRatings& stored)
      : items_(items) {
    const LiveModel& live = items.live();
    if (query.ratings.empty()) {
      history_ = live.RatingsOf(Side::kUsers, stored.newest);
      member_ = live.Find(Side::kUsers, query.user);
      return;
    }
    // Of two ratings of an item the later stands. Those given follow the stored ones, in order.
    std::vector<KnownRating> given;
    absl::flat_hash_set<std::string> ids;
    absl::flat_hash_set<uint32_t> numbers;
    for (const ItemRating& rating : std::views::reverse(query.ratings)) {
      if (!ids.insert(rating.item).second) continue;
      if (const auto number = store.dictionary(Side::kItems).Find(rating.item))
        numbers.insert(*number);
      const uint32_t row = items.Find(rating.item).value_or(kNewRow);
      given.push_back({row < items.fitted() ? row : kNewRow, ToFitValue(rating.value)});
    }
    Row kept = stored.newest;
    std::erase_if(kept, [&](const Cell& cell) { return numbers.contains(cell.other); });
    history_ = live.RatingsOf(Side::kUsers, kept);
    int64_t now_ms = std::max(items.trends().newest_ms(),
                              history_.empty() ? INT64_MIN : history_.back().time_ms);
    for (const KnownRating& rating : std::views::reverse(given))
      history_.push_back({rating.row, rating.value, ++now_ms});
    SortRatings(history_, live.model().summary.uses_times);
    member_ = live.Place(Side::kUsers, history_);
  }

  Basis basis() const { return member_.basis; }

  ListContext context() const {
    return {items_.live().list_index(), items_.trends(), member_.profile, member_.label, history_};
  }

 private:
  const ItemRows& items_;
  std::vector<KnownRating> history_;
  Member member_;
};

// The scores of items in the order given, and their reasons if they were asked for.
RankedList ScoreEach(const Store& store, ListBuilder& builder, const ListQuery& query,
                     std::span<const std::string> ids) {
  const ItemRows& items = builder.items();
  const Visitor visitor(store, items, query, builder.filter().rated());
  const ListContext context = visitor.context();
  const ListMaker maker(context);
  std::vector<uint32_t> rows;
  std::vector<bool> known;
  for (const std::string& id : ids) {
    const std::optional<uint32_t> row = items.Find(id);
    rows.push_back(row.value_or(kNewRow));
    known.push_back(row.has_value());
  }
  const std::vector<double> scores = maker.Scores(rows);
  const std::vector<Reason> reasons =
      query.explain ? maker.Reasons(rows, rows) : std::vector<Reason>();
  RankedList list{{}, visitor.basis()};
  for (size_t i = 0; i < ids.size(); ++i) {
    Scored& entry = list.entries.emplace_back(Scored{ids[i], known[i] ? scores[i] : 0});
    if (query.explain && known[i]) entry.reason = NamedReason(items, reasons[i]);
  }
  return list;
}

}  // namespace

RankedList Queries::Recommend(const ListQuery& query) const {
  ListBuilder builder(store_, live_.get(), query, "recommendations for " + query.user);
  if (!live_) return builder.MostRated(rating_counts_);
  const Visitor visitor(store_, builder.items(), query, builder.filter().rated());
  const ListContext context = visitor.context();
  const ListMaker maker(context);
  RankedList list = builder.Build(
      {[&](size_t count, const Eligible& eligible) { return maker.Candidates(count, eligible); },
       [&](auto rows, auto /*ids*/) { return maker.Scores(rows); },
       [&](auto page, auto all) { return maker.Reasons(page, all); }});
  list.basis = visitor.basis();
  return list;
}

RankedList Queries::Rank(const ListQuery& query, std::span<const std::string> items) const {
  CheckIds(items, "items", kLargestPage);
  ListBuilder builder(store_, live_.get(), query, "");
  RankedList list;
  if (live_) {
    list = ScoreEach(store_, builder, query, items);
  } else {
    const std::vector<uint32_t> counts = rating_counts_.RatingsByMember(Side::kItems);
    for (const std::string& id : items) {
      const size_t number = store_.dictionary(Side::kItems).Find(id).value_or(counts.size());
      list.entries.push_back(
          {id, number < counts.size() ? static_cast<double>(counts[number]) : 0});
    }
  }
  std::ranges::stable_sort(list.entries, std::greater<>(), &Scored::score);
  return list;
}

}  // namespace gingham
