#include "service/engine/rating_lists.h"

#include <utility>

#include "core/model/ratings.h"
#include "service/engine/limits.h"

namespace gingham {
namespace {

struct SortedIds {
  std::vector<std::string> ids;
  std::vector<uint32_t> place_of_number;
  std::vector<uint32_t> number_at_place;
};

SortedIds SortedIdsOf(const Store& store, const View& view, Side side) {
  SortedIds sorted;
  sorted.place_of_number = SortIds(store.dictionary(side).Ids(view.numbers(side)), sorted.ids);
  sorted.number_at_place.resize(sorted.ids.size());
  for (uint32_t number = 0; number < sorted.place_of_number.size(); ++number) {
    const uint32_t place = sorted.place_of_number[number];
    if (place != kNoPlace) sorted.number_at_place[place] = number;
  }
  return sorted;
}

}  // namespace

Page<Rating> ListRatings(const Store& store, const View& view, const std::string& user,
                         const PageRequest& request) {
  CheckId(user, "user");
  const size_t size = CheckedLength(request.size, "page_size", kUsualPage);
  const std::string listing = "ratings of " + user;
  const uint64_t first = request.token.empty() ? 0 : DecodeCursor(request.token, listing).position;
  Page<Rating> page;
  const std::optional<uint32_t> number = store.dictionary(Side::kUsers).Find(user);
  if (!number) return page;
  for (const auto& [item, update] : view.RowOf(Side::kUsers, *number)) {
    if (item < first) continue;
    if (page.entries.size() == size) {
      page.next_token = EncodeCursor({0, item}, listing);
      break;
    }
    std::string id = store.dictionary(Side::kItems).IdOf(item);
    if (!id.empty()) page.entries.push_back({{user, std::move(id)}, update.value, update.time_ms});
  }
  return page;
}

void ExportRatings(const Store& store, const View& view,
                   const std::function<bool(std::vector<Rating>)>& take) {
  const SortedIds users = SortedIdsOf(store, view, Side::kUsers);
  const SortedIds items = SortedIdsOf(store, view, Side::kItems);
  std::vector<Rating> part;
  for (size_t place = 0; place < users.ids.size(); ++place) {
    Row row = view.RowOf(Side::kUsers, users.number_at_place[place]);
    for (Cell& cell : row) cell.other = items.place_of_number[cell.other];
    SortIntoRow(row);
    for (const auto& [item, update] : row) {
      if (item == kNoPlace) continue;
      part.push_back({{users.ids[place], items.ids[item]}, update.value, update.time_ms});
      if (part.size() == kLargestPage && !take(std::exchange(part, {}))) return;
    }
  }
  if (!part.empty()) take(std::move(part));
}

}  // namespace gingham
