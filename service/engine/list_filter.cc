#include "service/engine/list_filter.h"

namespace gingham {

ListFilter::ListFilter(const Store& store, const LiveModel* live, const ListQuery& query,
                       std::string_view listing)
    : store_(store),
      denied_(query.deny.begin(), query.deny.end()),
      shown_(query.page_token, listing) {
  for (const ItemRating& rating : query.ratings) denied_.insert(rating.item);
  if (const std::optional<uint32_t> user = store.dictionary(Side::kUsers).Find(query.user))
    rated_ = live != nullptr ? live->RatingsBy(*user)
                             : UserRatings{0, store.Latest().RowOf(Side::kUsers, *user)};
}

bool ListFilter::Passes(const std::string& item) const {
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(item);
  return PassesById(item) && !(number && rated_.Contains(*number));
}

bool ListFilter::Passes(const ItemRows& items, uint32_t row) const {
  const std::optional<uint32_t> number = items.NumberOf(row);
  if (number && rated_.Contains(*number)) return false;
  return ((denied_.empty() && shown_.size() == 0) || PassesById(items.IdOf(row))) &&
         items.Exists(row);
}

}  // namespace gingham
