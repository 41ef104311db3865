#include "service/engine/lists/list_filter.h"

#include "storage/clock.h"

namespace gingham {
namespace {

bool HasRatings(std::span<const std::string> kinds) {
  return std::ranges::find(kinds, "rating") != kinds.end();
}

std::vector<uint32_t> ItemsWith(std::span<const std::string> kinds, const Row& row,
                                std::span<const std::string> stored_kinds) {
  std::vector<bool> wanted = {HasRatings(kinds)};
  for (const std::string& kind : stored_kinds)
    wanted.push_back(std::ranges::find(kinds, kind) != kinds.end());
  std::vector<uint32_t> items;
  for (const auto& [item, update] : row) {
    if (wanted[update.event]) items.push_back(item);
  }
  std::ranges::sort(items);
  return items;
}

}  // namespace

std::shared_ptr<const ItemSelection> SelectItems(const Store& store, const LiveModel* live,
                                                 const std::string& filter) {
  return live != nullptr ? live->Select(filter)
                         : std::make_shared<const ItemSelection>(store, live, filter, NowMs());
}

ListFilter::ListFilter(const Store& store, const LiveModel* live, const RatingCounts& rating_counts,
                       const ListQuery& query, std::string_view listing)
    : selection_(SelectItems(store, live, query.filter)),
      include_seen_(query.include_seen),
      only_seen_(query.only_seen),
      denied_(query.deny.begin(), query.deny.end()),
      shown_(query.page_token, listing) {
  const std::vector<std::string>& kinds = query.rules.exclude_kinds;
  for (const ItemRating& rating : query.ratings) {
    if (kinds.empty() || HasRatings(kinds)) given_.insert(rating.item);
    may_repeat_ |= given_.empty();
  }
  const std::optional<uint32_t> user = store.dictionary(Side::kUsers).Find(query.user);
  if (!user) return;
  const auto rule = [&] {
    return live != nullptr ? live->event_rule()
                           : std::make_shared<const EventRule>(rating_counts.event_rule());
  };
  rated_ = live != nullptr ? live->RatingsBy(*user) : UserRatingsCache(store, rule).Find(*user);
  impressions_ = CountImpressions(*rule(), rated_.newest);
  if (kinds.empty()) return;
  const Row row = rated_.busy ? store.Latest().RowOf(Side::kUsers, *user) : rated_.newest;
  rated_.met = std::make_shared<std::vector<uint32_t>>(ItemsWith(kinds, row, *store.event_kinds()));
  rated_.met_since.clear();
  may_repeat_ |= !std::ranges::includes(*rated_.met, MembersMet(*rule(), row));
}

bool ListFilter::PassesAsMet(const ItemRows& items, uint32_t row) const {
  if (include_seen_ && !only_seen_) return true;
  const std::optional<uint32_t> number = items.NumberOf(row);
  return only_seen_ == ((number && rated_.HasMet(*number)) ||
                        (!given_.empty() && given_.contains(items.IdOf(row))));
}

std::vector<uint32_t> ListFilter::Met(const ItemRows& items) const {
  std::vector<uint32_t> rows = rated_.met_since;
  if (rated_.met) rows.insert(rows.end(), rated_.met->begin(), rated_.met->end());
  for (uint32_t& number : rows) number = items.RowOf(number);
  for (const std::string& id : given_) {
    if (const std::optional<uint32_t> row = items.Find(id)) rows.push_back(*row);
  }
  return rows;
}

bool ListFilter::Passes(const ItemRows& items, uint32_t row) const {
  const std::optional<uint32_t> number = items.NumberOf(row);
  if (!selection_->Passes(number, row < items.fitted() ? std::optional(row) : std::nullopt) ||
      !PassesAsMet(items, row))
    return false;
  return ((denied_.empty() && shown_.size() == 0) || PassesById(items.IdOf(row))) &&
         items.Exists(row);
}

uint32_t ListFilter::TimesPassedOver(std::optional<uint32_t> number) const {
  const auto found = number ? impressions_.find(*number) : impressions_.end();
  return found != impressions_.end() ? found->second : 0;
}

}  // namespace gingham
