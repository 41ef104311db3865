#include <algorithm>
#include <ranges>

#include "core/lists/list_maker.h"
#include "service/engine/limits.h"
#include "service/engine/lists/list_builder.h"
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
    // Of two ratings of an item the later stands. Those given follow the stored ones, in order.
    std::vector<KnownRating> given;
    absl::flat_hash_set<std::string> ids;
    absl::flat_hash_set<uint32_t> numbers;
    for (const ItemRating& rating : std::views::reverse(query.ratings)) {
      if (!ids.insert(rating.item).second) continue;
      if (const auto number = store.dictionary(Side::kItems).Find(rating.item))
        numbers.insert(*number);
      given.push_back({items.Find(rating.item).value_or(kNewRow), ToFitValue(rating.value)});
    }
    if (query.include_seen) interactions_.emplace();
    const auto add = [&](const KnownRating& rating, bool is_last) {
      if (is_last) history_.push_back(rating);
      if (interactions_) interactions_->push_back(rating);
    };
    int64_t now_ms = items.trends().newest_ms();
    for (const Interaction& each : live.InteractionsOf(stored.newest)) {
      if (numbers.contains(each.other)) continue;
      add({items.RowOf(each.other), each.value, each.time_ms}, each.is_last);
      now_ms = std::max(now_ms, each.time_ms);
    }
    for (const KnownRating& rating : std::views::reverse(given))
      add({rating.row, rating.value, ++now_ms}, true);
    SortRatings(history_, live.model().summary.uses_times);
    if (interactions_) std::ranges::stable_sort(*interactions_, {}, &KnownRating::time_ms);
    member_ =
        given.empty() ? live.Find(Side::kUsers, query.user) : live.Place(Side::kUsers, history_);
  }

  Basis basis() const { return member_.basis; }

  ListContext context(const Queries& queries) const {
    return {items_.live().list_index(),
            items_.trends(),
            member_.profile,
            member_.label,
            history_,
            interactions_,
            &items_.unfitted(),
            [&queries] { queries.CheckWanted(); }};
  }

 private:
  const ItemRows& items_;
  std::vector<KnownRating> history_;
  std::optional<std::vector<KnownRating>> interactions_;
  Member member_;
};

// The scores of items in the order given, and their reasons if they were asked for.
RankedList ScoreEach(const Queries& queries, const Store& store, ListBuilder& builder,
                     const ListQuery& query, std::span<const std::string> ids) {
  const ItemRows& items = builder.items();
  const Visitor visitor(store, items, query, builder.filter().rated());
  const ListContext context = visitor.context(queries);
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
    Scored& entry = list.entries.emplace_back(Scored{
        ids[i], known[i] ? scores[i] * builder.filter().Discount(items.NumberOf(rows[i])) : 0});
    if (query.explain && known[i]) entry.reason = NamedReason(items, reasons[i]);
  }
  return list;
}

}  // namespace

RankedList Queries::Recommend(const ListQuery& query) const {
  ListBuilder builder(store_, live_.get(), rating_counts_, query,
                      "recommendations for " + query.user);
  if (!live_) return builder.MostRated();
  const Visitor visitor(store_, builder.items(), query, builder.filter().rated());
  const ListContext context = visitor.context(*this);
  const ListMaker maker(context);
  RankedList list = builder.Build(
      {[&](size_t count, const Eligible& eligible) { return maker.Candidates(count, eligible); },
       [&](auto rows, auto /*ids*/) { return maker.Scores(rows); },
       [&](auto page, auto all) { return maker.Reasons(page, all); }});
  list.basis = visitor.basis();
  return list;
}

RankedList Queries::Rank(const ListQuery& query, std::span<const std::string> items) const {
  CheckIds(items, "items", query.include_records ? kMostRecordsListed : kLargestPage);
  ListBuilder builder(store_, live_.get(), rating_counts_, query, "");
  RankedList list;
  if (live_) {
    list = ScoreEach(*this, store_, builder, query, items);
  } else {
    const std::vector<uint32_t> counts = rating_counts_.Popularity();
    for (const std::string& id : items) {
      const size_t number = store_.dictionary(Side::kItems).Find(id).value_or(counts.size());
      list.entries.push_back(
          {id, number < counts.size() ? static_cast<double>(counts[number]) : 0});
    }
  }
  std::ranges::stable_sort(list.entries, std::greater<>(), &Scored::score);
  builder.AddRecords(list);
  return list;
}

}  // namespace gingham
