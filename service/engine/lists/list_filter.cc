#include "service/engine/lists/list_filter.h"

#include "storage/clock.h"

namespace gingham {

ListFilter::ListFilter(const Store& store, const LiveModel* live, const RatingCounts& rating_counts,
                       const ListQuery& query, std::string_view listing)
    : selection_(live != nullptr
                     ? live->Select(query.filter)
                     : std::make_shared<const ItemSelection>(store, live, query.filter, NowMs())),
      include_seen_(query.include_seen),
      denied_(query.deny.begin(), query.deny.end()),
      shown_(query.page_token, listing) {
  for (const ItemRating& rating : query.ratings) {
    if (!include_seen_) denied_.insert(rating.item);
  }
  const std::optional<uint32_t> user = store.dictionary(Side::kUsers).Find(query.user);
  if (!user) return;
  const auto rule = [&] {
    return live != nullptr ? live->event_rule()
                           : std::make_shared<const EventRule>(rating_counts.event_rule());
  };
  rated_ = live != nullptr ? live->RatingsBy(*user) : UserRatingsCache(store, rule).Find(*user);
  impressions_ = CountImpressions(*rule(), rated_.newest);
}

bool ListFilter::Passes(const ItemRows& items, uint32_t row) const {
  const std::optional<uint32_t> number = items.NumberOf(row);
  if (!selection_->Passes(number, row < items.fitted() ? std::optional(row) : std::nullopt))
    return false;
  if (number && !include_seen_ && rated_.HasMet(*number)) return false;
  return ((denied_.empty() && shown_.size() == 0) || PassesById(items.IdOf(row))) &&
         items.Exists(row);
}

uint32_t ListFilter::TimesPassedOver(std::optional<uint32_t> number) const {
  const auto found = number ? impressions_.find(*number) : impressions_.end();
  return found != impressions_.end() ? found->second : 0;
}

}  // namespace gingham
