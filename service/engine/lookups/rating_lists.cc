#include "service/engine/lookups/rating_lists.h"

#include <utility>

#include "core/model/ratings.h"
#include "service/engine/limits.h"
#include "storage/user_tags.h"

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

// A cursor's two numbers hold an event's place in the order of a row. Zeros come before any event.
Cursor CursorAt(const Cell& event) {
  return {static_cast<uint64_t>(event.update.time_ms - kEarliestTimeMs),
          uint64_t{event.other} << 8 | event.update.event};
}

Cell EventAt(const Cursor& cursor) {
  return {static_cast<uint32_t>(cursor.position >> 8),
          {.time_ms = static_cast<int64_t>(cursor.version + static_cast<uint64_t>(kEarliestTimeMs)),
           .event = std::max<uint8_t>(1, static_cast<uint8_t>(cursor.position))}};
}

// Turns cells into events, and counts how much of a reply they take.
class EventMaker {
 public:
  explicit EventMaker(const Store& store) : store_(store), origins_(store.list_origins()) {}

  Event Make(uint32_t user, BySide<std::string> ids, const std::string& kind,
             const Update& update) {
    Event event{std::move(ids), kind, update.value, update.time_ms};
    if (update.list != 0) {
      const Origin origin = Origin::Named((*origins_)[OriginOf(update.list) - 1]);
      event.list_id = ListId{origin, update.list}.ToText();
    }
    if (update.position != 0) event.position = update.position;
    if (const std::pair key(user, update.context); std::exchange(context_key_, key) != key)
      context_ = store_.user_tags().ContextOf(user, update.context);
    event.context = context_;
    bytes_ +=
        40 + event.ids.users.size() + event.ids.items.size() + kind.size() + event.list_id.size();
    for (const std::string& tag : context_) bytes_ += 2 + tag.size();
    return event;
  }

  bool reply_is_full() const { return bytes_ >= kLargestReply; }
  void StartReply() { bytes_ = 0; }

 private:
  const Store& store_;
  std::shared_ptr<const std::vector<std::string>> origins_;
  std::pair<uint32_t, uint64_t> context_key_;  // Of the last event.
  std::vector<std::string> context_;
  size_t bytes_ = 0;
};

}  // namespace

Page<Rating> ListRatings(const Store& store, const View& view, const std::string& user,
                         const PageRequest& request) {
  CheckId(user, "user");
  const size_t size = CheckedLength(request.size, "page_size", kUsualPage);
  const std::string listing = "ratings of " + user;
  const uint64_t first = request.token.empty() ? 0 : DecodeCursor(request.token, listing).position;
  Page<Rating> page;
  const std::optional<uint32_t> number = store.FindUser(user);
  if (!number) return page;
  const Row row = store.PageOfRow(view, *number, {static_cast<uint32_t>(first)}, size + 1);
  for (size_t read = 0; const auto& [item, update] : RatingsIn(row)) {
    if (read++ == size) {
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
    row.resize(RatingsIn(row).size());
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

Page<Event> ListEvents(const Store& store, const View& view, const std::string& user,
                       const PageRequest& request) {
  CheckId(user, "user");
  const size_t size = CheckedLength(request.size, "page_size", kUsualPage);
  const std::string listing = "events of " + user;
  const Cursor first = request.token.empty() ? Cursor() : DecodeCursor(request.token, listing);
  Page<Event> page;
  const std::optional<uint32_t> number = store.FindUser(user);
  if (!number) return page;
  const Row row = store.PageOfRow(view, *number, EventAt(first), size + 1);
  const auto kinds = store.event_kinds();
  EventMaker maker(store);
  for (size_t read = 0; const auto& [item, update] : EventsIn(row)) {
    if (read++ == size || maker.reply_is_full()) {
      page.next_token = EncodeCursor(CursorAt({item, update}), listing);
      break;
    }
    std::string id = store.dictionary(Side::kItems).IdOf(item);
    if (id.empty()) continue;
    page.entries.push_back(
        maker.Make(*number, {user, std::move(id)}, (*kinds)[update.event - 1], update));
  }
  return page;
}

void ExportEvents(const Store& store, const View& view,
                  const std::function<bool(std::vector<Event>)>& take) {
  const SortedIds users = SortedIdsOf(store, view, Side::kUsers);
  const SortedIds items = SortedIdsOf(store, view, Side::kItems);
  std::vector<std::string> kinds;
  const std::vector<uint32_t> kind_places = SortIds(*store.event_kinds(), kinds);
  EventMaker maker(store);
  std::vector<Event> part;
  for (size_t place = 0; place < users.ids.size(); ++place) {
    Row row = view.RowOf(Side::kUsers, users.number_at_place[place]);
    row.erase(row.begin(), row.begin() + std::ssize(RatingsIn(row)));
    for (auto& [item, update] : row) {
      item = items.place_of_number[item];
      update.event = static_cast<uint8_t>(kind_places[update.event - 1] + 1);
    }
    std::ranges::sort(row, Precedes);
    for (const auto& [item, update] : row) {
      if (item == kNoPlace) continue;
      part.push_back(maker.Make(users.number_at_place[place], {users.ids[place], items.ids[item]},
                                kinds[update.event - 1], update));
      if (part.size() < kLargestPage && !maker.reply_is_full()) continue;
      if (!take(std::exchange(part, {}))) return;
      maker.StartReply();
    }
  }
  if (!part.empty()) take(std::move(part));
}

}  // namespace gingham
