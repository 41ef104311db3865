#include <cmath>

#include "core/base/error.h"
#include "service/grpc/convert.h"
#include "storage/write_checks.h"

// The conversions of what is stored: ratings, events, records and titles.

namespace gingham {
namespace {

template <typename AnyItem>
void FillShared(const AnyItem& from, v1::Item& to) {
  to.set_id(from.id);
  to.mutable_tags()->Add(from.tags.begin(), from.tags.end());
  to.mutable_numbers()->insert(from.numbers.begin(), from.numbers.end());
  to.mutable_vector()->Add(from.vector.begin(), from.vector.end());
  if (from.available_from_ms) to.set_available_from_ms(*from.available_from_ms);
  if (from.available_until_ms) to.set_available_until_ms(*from.available_until_ms);
}

}  // namespace

PutRatings ToWrite(const Repeated<v1::Rating>& ratings) {
  CheckCount(ratings.size(), "ratings", kLargestBatch);
  PutRatings write;
  write.ratings.reserve(ratings.size());
  for (const v1::Rating& rating : ratings) {
    write.ratings.push_back({{rating.user(), rating.item()},
                             rating.has_value() ? rating.value() : NAN,
                             If(rating.has_time_ms(), rating.time_ms())});
  }
  return write;
}

std::vector<BySide<std::string>> ToPairs(const Repeated<v1::Pair>& pairs) {
  CheckCount(pairs.size(), "pairs", kLargestBatch);
  std::vector<BySide<std::string>> result;
  result.reserve(pairs.size());
  for (const v1::Pair& pair : pairs) result.push_back({pair.user(), pair.item()});
  return result;
}

void Fill(const Rating& from, v1::Rating& to) {
  to.set_user(from.ids.users);
  to.set_item(from.ids.items);
  to.set_value(from.value);
  if (from.time_ms) to.set_time_ms(*from.time_ms);
}

RecordEvents ToWrite(const Repeated<v1::Event>& events, const std::string& request_id) {
  CheckCount(events.size(), "events", kLargestBatch);
  RecordEvents write;
  write.events.reserve(events.size());
  for (const v1::Event& event : events) {
    write.events.push_back({{event.user(), event.item()},
                            event.kind(),
                            event.has_amount() ? event.amount() : 1,
                            If(event.has_time_ms(), event.time_ms()),
                            event.list_id(),
                            If<int64_t>(event.has_position(), event.position()),
                            ToVector(event.context())});
  }
  if (!request_id.empty()) write.SetRequestId(request_id);
  return write;
}

RecordEvents ToWrite(const v1::RecordImpressionsRequest& request) {
  CheckId(request.user(), "user");
  if (const auto problem = ProblemWithListId(request.list_id()))
    Fail(ErrorCode::kInvalidArgument, "list_id {}", *problem);
  CheckCount(request.items_size(), "items", kLargestBatch);
  CheckIds(ToVector(request.items()), "items", kLargestBatch);
  int64_t position = request.first_position() != 0 ? request.first_position() : 1;
  if (const auto problem = ProblemWithPosition(position))
    Fail(ErrorCode::kInvalidArgument, "first_position {}", *problem);
  RecordEvents write;
  write.events.reserve(request.items_size());
  for (const std::string& item : request.items()) {
    write.events.push_back({{request.user(), item},
                            "impression",
                            1,
                            If(request.has_time_ms(), request.time_ms()),
                            request.list_id(),
                            position++});
  }
  if (!request.request_id().empty()) write.SetRequestId(request.request_id());
  return write;
}

void Fill(const Event& from, v1::Event& to) {
  to.set_user(from.ids.users);
  to.set_item(from.ids.items);
  to.set_kind(from.kind);
  to.set_amount(from.amount);
  if (!from.list_id.empty()) to.set_list_id(from.list_id);
  if (from.position) to.set_position(static_cast<int32_t>(*from.position));
  if (!from.context.empty()) to.mutable_context()->Add(from.context.begin(), from.context.end());
  if (from.time_ms) to.set_time_ms(*from.time_ms);
}

PutItems ToWrite(const Repeated<v1::Item>& items) {
  CheckCount(items.size(), "items", kLargestBatch);
  PutItems write;
  for (const v1::Item& item : items) {
    write.items.push_back({item.id(),
                           If(item.has_title(), item.title()),
                           ToVector(item.tags()),
                           {item.numbers().begin(), item.numbers().end()},
                           If(item.has_hidden(), item.hidden()),
                           If(item.has_available_from_ms(), item.available_from_ms()),
                           If(item.has_available_until_ms(), item.available_until_ms()),
                           ToVector(item.clear()),
                           If(item.has_text(), item.text()),
                           {item.vector().begin(), item.vector().end()}});
  }
  return write;
}

void Fill(const Item& from, v1::Item& to) {
  FillShared(from, to);
  if (!from.title.empty()) to.set_title(from.title);
  if (!from.text.empty()) to.set_text(from.text);
  if (from.hidden) to.set_hidden(true);
}

void Fill(const ItemChange& from, v1::Item& to) {
  FillShared(from, to);
  if (from.title) to.set_title(*from.title);
  if (from.text) to.set_text(*from.text);
  if (from.hidden) to.set_hidden(*from.hidden);
  to.mutable_clear()->Add(from.clear.begin(), from.clear.end());
}

PutUsers ToWrite(const Repeated<v1::User>& users) {
  CheckCount(users.size(), "users", kLargestBatch);
  PutUsers write;
  for (const v1::User& user : users)
    write.users.push_back({user.id(), ToVector(user.tags()), ToVector(user.clear())});
  return write;
}

void Fill(const User& from, v1::User& to) { Fill(UserChange{from.id, from.tags}, to); }

void Fill(const UserChange& from, v1::User& to) {
  to.set_id(from.id);
  to.mutable_tags()->Add(from.tags.begin(), from.tags.end());
  to.mutable_clear()->Add(from.clear.begin(), from.clear.end());
}

PutTitles ToWrite(const Repeated<v1::Title>& titles) {
  CheckCount(titles.size(), "titles", kLargestBatch);
  PutTitles write;
  for (const v1::Title& title : titles) write.titles.push_back({title.item(), title.title()});
  return write;
}

void Fill(const Title& from, v1::Title& to) {
  to.set_item(from.item);
  to.set_title(from.title);
}

}  // namespace gingham
