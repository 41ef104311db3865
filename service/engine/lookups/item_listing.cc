#include "service/engine/lookups/item_listing.h"

#include "service/engine/limits.h"
#include "service/engine/live/live_model.h"

namespace gingham {

Page<CountedItem> ListItems(const Store& store, const LiveModel* live, const std::string& filter,
                            const PageRequest& request) {
  constexpr size_t kUsualItems = 50;
  const size_t size = CheckedLength(request.size, "page_size", kUsualItems, kMostRecordsListed);
  const std::string listing = "items that pass " + filter;
  const uint64_t first =
      request.token.empty() ? UINT64_MAX : DecodeCursor(request.token, listing).position;
  const View view = store.Latest();
  const auto kinds = store.event_kinds();
  const EventRule rule = live != nullptr ? *live->event_rule() : EventRule(*kinds, {});
  const ItemSelection selection(store, live, filter, std::nullopt);

  std::vector<uint64_t> keys;  // An item's number, below its users in the model.
  for (uint32_t number = 0; number < view.numbers(Side::kItems); ++number) {
    if (!selection.Passes(number)) continue;
    const auto row = live != nullptr ? live->RowOf(Side::kItems, number) : std::nullopt;
    const uint64_t key =
        uint64_t{row ? live->model().predictor.degrees.items[*row] : 0} << 32 | number;
    if (key <= first) keys.push_back(key);
  }
  Page<CountedItem> page;
  for (std::ranges::make_heap(keys); !keys.empty(); keys.pop_back()) {
    std::ranges::pop_heap(keys);
    const auto number = static_cast<uint32_t>(keys.back());
    const std::string id = store.dictionary(Side::kItems).IdOf(number);
    const Row row = view.RowOf(Side::kItems, number);
    if (id.empty() || (row.empty() && !selection.catalog().HasRecord(number))) continue;
    if (page.entries.size() == size) {
      page.next_token = EncodeCursor({0, keys.back()}, listing);
      break;
    }
    CountedItem& item =
        page.entries.emplace_back(store.catalog().GetBrief(id).value_or(Item{id}),
                                  MembersMet(rule, row).size(), RatingsIn(row).size());
    for (const auto& [user, update] : EventsIn(row)) ++item.events[(*kinds)[update.event - 1]];
  }
  return page;
}

}  // namespace gingham
