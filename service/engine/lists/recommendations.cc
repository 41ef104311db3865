#include <algorithm>
#include <ranges>
#include <set>

#include "core/base/error.h"
#include "core/base/random.h"
#include "core/lists/basket.h"
#include "core/lists/source.h"
#include "service/engine/limits.h"
#include "service/engine/lists/list_builder.h"
#include "service/engine/queries.h"

namespace gingham {
namespace {

// Whom a list is for: a stored user, a visitor who gives ratings, or both.
class Recipient {
 public:
  Recipient(const Store& store, const LiveModel& live, ListBuilder& builder)
      : context_(builder.items().context()) {
    const ListQuery& query = builder.query();
    const ItemRows& items = builder.items();
    // Of two ratings of an item the later stands. Those given follow the stored ones, in order.
    std::vector<KnownRating> given;
    absl::flat_hash_set<std::string> ids;
    absl::flat_hash_set<uint32_t> numbers;
    std::vector<uint32_t> chosen;
    for (const ItemRating& rating : std::views::reverse(query.ratings)) {
      if (!ids.insert(rating.item).second) continue;
      if (const auto number = store.dictionary(Side::kItems).Find(rating.item)) {
        numbers.insert(*number);
        if (context_.IsLike(ToFitValue(rating.value))) chosen.push_back(*number);
      }
      given.push_back({items.Find(rating.item).value_or(kNewRow), ToFitValue(rating.value)});
    }
    if (builder.filter().may_repeat()) interactions_.emplace();
    const auto add = [&](const KnownRating& rating, bool is_last) {
      if (is_last) history_.push_back(rating);
      if (interactions_) interactions_->push_back(rating);
    };
    int64_t now_ms = context_.counts.clock().newest_ms();
    for (const Interaction& each : live.InteractionsOf(builder.filter().rated().newest)) {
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
    context_.user = member_.profile;
    context_.cluster = member_.label;
    context_.history = history_;
    context_.interactions = interactions_;
    context_.responses = builder.feedback().PlaceUser(chosen);
    context_.tags = builder.TagOccasion(true);
  }
  Recipient(Recipient&&) = delete;  // Its context points at it.

  Basis basis() const { return member_.basis; }
  const ListContext& context() const { return context_; }

 private:
  ListContext context_;
  std::vector<KnownRating> history_;
  std::optional<std::vector<KnownRating>> interactions_;
  Member member_;
};

}  // namespace

ListBuilder Queries::BuilderFor(const ListQuery& query, std::string_view listing,
                                bool explores) const {
  return {store_, live_.get(), rating_counts_, query, listing, explores, [this] { CheckWanted(); }};
}

RankedList Queries::Recommend(const ListQuery& query) const {
  ListBuilder builder = BuilderFor(query, "recommendations for " + query.user, true);
  if (!live_) return builder.Page(builder.MostLiked(), nullptr);
  const Recipient recipient(store_, *live_, builder);
  RankedList list = builder.Page(Recommendations(recipient.context()), &recipient.context());
  list.basis = recipient.basis();
  return list;
}

RankedList Queries::Rank(const ListQuery& query, std::span<const std::string> items) const {
  CheckIds(items, "items", query.include_records ? kMostRecordsListed : kLargestPage);
  ListBuilder builder = BuilderFor(query, "");
  if (!live_) return builder.Order(items, builder.MostLiked(), nullptr);
  const Recipient recipient(store_, *live_, builder);
  RankedList list =
      builder.Order(items, Recommendations(recipient.context()), &recipient.context());
  list.basis = recipient.basis();
  return list;
}

RankedList Queries::Together(std::span<const std::string> items, const ListQuery& query) const {
  CheckIds(items, "items", kLargestBasket);
  if (items.empty())
    Fail(ErrorCode::kInvalidArgument, "items is empty; give one item or a basket's");
  const std::set<std::string> given(items.begin(), items.end());
  uint64_t digest = 0;
  for (const std::string& id : given) digest = Mix(digest, HashBytes(id));
  ListBuilder builder = BuilderFor(query, fmt::format("items with {} for {}", digest, query.user));
  builder.set_relation("goes with");
  for (const std::string& id : given) builder.filter().Deny(id);
  if (!live_) return builder.Page(builder.MostLiked(), nullptr);
  std::vector<uint32_t> rows;
  for (const std::string& id : given) {
    if (const std::optional<uint32_t> row = builder.items().Find(id)) rows.push_back(*row);
  }
  const Recipient customer(store_, *live_, builder);
  const Basket basket(customer.context(), rows);
  ListContext nobody = builder.items().context();
  nobody.tags = customer.context().tags;
  const ListContext& context = rows.empty() ? nobody : basket.context();
  // The rules of the last step are about the user, and not the basket.
  RankedList list = builder.Page(Recommendations(context), &customer.context());
  if (!rows.empty())
    list.basis = std::ranges::max(rows) < builder.items().fitted() ? Basis::kModel : Basis::kFoldIn;
  return list;
}

}  // namespace gingham
