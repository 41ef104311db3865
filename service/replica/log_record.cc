#include "service/replica/log_record.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <ranges>

#include "core/base/error.h"
#include "gingham/v1/log.pb.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
#include "service/grpc/json.h"
#include "storage/time_warnings.h"
#include "text/text.h"

namespace gingham {
namespace {

void AddTo(v1::LogRecord& record, const PutRatings& put) {
  absl::flat_hash_map<std::tuple<std::string_view, std::string_view, int64_t>, v1::Rating*> added;
  for (const Rating& rating : put.ratings) {
    v1::Rating*& slot = added[{rating.ids.users, rating.ids.items,
                               std::min(rating.time_ms.value_or(INT64_MAX), record.time_ms())}];
    if (slot == nullptr) slot = record.add_ratings();
    Fill(rating, *slot);
  }
}

// What tells one event from another: its user, item, kind and time.
using EventKey = std::tuple<std::string_view, std::string_view, std::string_view, int64_t>;

EventKey KeyOf(const Event& event, int64_t time_ms) {
  return {event.ids.users, event.ids.items, event.kind, time_ms};
}

void AddTo(v1::LogRecord& record, const RecordEvents& write) {
  absl::flat_hash_map<EventKey, v1::Event*> added;
  for (const Event& event : write.events) {
    v1::Event* own = nullptr;
    v1::Event*& slot = event.time_ms ? added[KeyOf(event, *event.time_ms)] : own;
    if (slot == nullptr) slot = record.add_events();
    slot->Clear();
    Fill(event, *slot);
  }
  if (!write.requests.empty()) record.set_request_id(write.requests.front().id);
}

void AddTo(v1::LogRecord& record, const PutItems& put) { Fill(put.items, *record.mutable_items()); }
void AddTo(v1::LogRecord& record, const PutUsers& put) { Fill(put.users, *record.mutable_users()); }
void AddTo(v1::LogRecord& record, const PutTitles& put) {
  Fill(put.titles, *record.mutable_titles());
}

void AddTo(v1::LogRecord& record, const DeleteRatings& deletion) {
  for (const auto& [user, item] : deletion.pairs) {
    v1::Pair& pair = *record.add_delete_ratings();
    pair.set_user(user);
    pair.set_item(item);
  }
}

void AddTo(v1::LogRecord& record, const DeleteMember& member) {
  member.side == Side::kUsers ? record.set_delete_user(member.id)
                              : record.set_delete_item(member.id);
}

void AddTo(v1::LogRecord& record, const DeleteEvents& deletion) {
  record.mutable_delete_events()->set_user(deletion.ids.users);
  record.mutable_delete_events()->set_item(deletion.ids.items);
  record.mutable_delete_events()->set_kind(deletion.kind);
}

void AddTo(v1::LogRecord& record, const MergeUsers& merge) {
  record.mutable_merge_users()->set_old_user(merge.old_user);
  record.mutable_merge_users()->set_new_user(merge.new_user);
}

void AddTo(v1::LogRecord& record, const PutScenario& put) {
  Fill(put.scenario, *record.mutable_put_scenario());
}

void AddTo(v1::LogRecord& record, const DeleteScenario& deletion) {
  record.set_delete_scenario(deletion.name);
}

v1::LogRecord Parse(std::string_view bytes) {
  v1::LogRecord record;
  // A binary record whose first rating is 123 bytes long starts with "\n{", as JSON could. So
  // binary is tried first, unless the very first byte is a brace.
  if (!bytes.starts_with('{') &&
      record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return record;
  record.Clear();
  ParseJson(bytes, record);
  return record;
}

// No entry may be later than its record, or it would survive a deletion that follows it. A time so
// large that it must be in the wrong unit is left for CheckWrite to refuse.
bool NeedsTime(std::optional<int64_t> time_ms, int64_t record_ms) {
  return !time_ms || (*time_ms > record_ms && *time_ms <= kLatestTimeMs);
}

PutRatings Dated(PutRatings write, int64_t record_ms) {
  for (Rating& rating : write.ratings) {
    if (NeedsTime(rating.time_ms, record_ms)) rating.time_ms = record_ms;
  }
  return write;
}

// Alike events take the free milliseconds up to the record's, so that each one counts. WriteClock
// keeps those clear of the server's other records.
RecordEvents Dated(RecordEvents write, int64_t record_ms) {
  const auto needs_time = [=](const Event& event) { return NeedsTime(event.time_ms, record_ms); };
  if (std::ranges::none_of(write.events, needs_time)) return write;
  absl::flat_hash_set<EventKey> taken;
  for (const Event& event : write.events) {
    if (!needs_time(event)) taken.insert(KeyOf(event, *event.time_ms));
  }
  absl::flat_hash_map<EventKey, int64_t> next_ms;
  for (Event& event : std::views::reverse(write.events)) {
    if (!needs_time(event)) continue;
    int64_t& time_ms = next_ms.try_emplace(KeyOf(event, 0), record_ms).first->second;
    while (taken.contains(KeyOf(event, time_ms))) --time_ms;
    event.time_ms = time_ms--;
  }
  return write;
}

}  // namespace

std::string EncodeRecord(const Write& write, int64_t time_ms) {
  v1::LogRecord record;
  record.set_time_ms(time_ms);
  std::visit([&](const auto& each) { AddTo(record, each); }, write);
  return record.SerializeAsString();
}

DecodedRecord DecodeRecord(std::string_view bytes, int64_t timestamp_ms, int64_t now_ms) {
  const v1::LogRecord record = Parse(bytes);
  DecodedRecord decoded{{}, record.has_time_ms() ? record.time_ms() : timestamp_ms};
  // A time in the future would override later ratings and deletions, so it is clamped. The Kafka
  // timestamp is the first choice of bound, because every replica sees the same one. If that is in
  // the future too, the bound is this server's clock.
  for (const int64_t bound : {timestamp_ms, now_ms}) {
    if (bound < 0 || decoded.time_ms > kLatestTimeMs || decoded.time_ms <= bound + kClockSlackMs)
      continue;
    decoded.warning = fmt::format("its time, {}, is in the future, so it counts as {}",
                                  FormatTime(decoded.time_ms), FormatTime(bound));
    decoded.time_ms = bound;
  }
  if (decoded.time_ms < kEarliestTimeMs || decoded.time_ms > kLatestTimeMs)
    Fail(ErrorCode::kInvalidArgument, "time_ms is not in the years 1 to 5138");
  std::vector<Write> writes;
  const auto add_dated = [&](auto write) {
    if (decoded.warning.empty()) decoded.warning = TimeWarning(write, decoded.time_ms);
    writes.emplace_back(Dated(std::move(write), decoded.time_ms));
  };
  if (!record.ratings().empty()) add_dated(ToWrite(record.ratings()));
  if (!record.events().empty()) add_dated(ToWrite(record.events(), record.request_id()));
  if (!record.items().empty()) writes.emplace_back(ToWrite(record.items()));
  if (!record.titles().empty()) writes.emplace_back(ToWrite(record.titles()));
  if (record.has_put_scenario()) {
    const PutScenario put = ToWrite(record.put_scenario());
    CheckScenario(put.scenario);
    writes.emplace_back(put);
  }
  if (!record.delete_scenario().empty())
    writes.emplace_back(DeleteScenario{record.delete_scenario()});
  // The rest take their effect by the record's time.
  const size_t puts = writes.size();
  if (!record.users().empty()) writes.emplace_back(ToWrite(record.users()));
  if (!record.delete_ratings().empty())
    writes.emplace_back(DeleteRatings{ToPairs(record.delete_ratings())});
  if (!record.delete_user().empty())
    writes.emplace_back(DeleteMember{Side::kUsers, record.delete_user()});
  if (!record.delete_item().empty())
    writes.emplace_back(DeleteMember{Side::kItems, record.delete_item()});
  if (record.has_delete_events()) writes.emplace_back(ToWrite(record.delete_events()));
  if (record.has_merge_users()) writes.emplace_back(ToWrite(record.merge_users()));
  if (writes.size() != 1) {
    Fail(ErrorCode::kInvalidArgument,
         "it must have exactly one of ratings, events, items, titles, users, delete_ratings, "
         "delete_events, delete_user, delete_item, merge_users, put_scenario and delete_scenario");
  }
  if (puts == 0 && LooksLikeSeconds(decoded.time_ms)) {
    Fail(ErrorCode::kInvalidArgument,
         "time_ms is {}, which looks like seconds and would change nothing", decoded.time_ms);
  }
  decoded.write = std::move(writes[0]);
  CheckWrite(decoded.write);
  return decoded;
}

}  // namespace gingham
