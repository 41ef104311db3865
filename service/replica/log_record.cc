#include "service/replica/log_record.h"

#include <absl/container/flat_hash_map.h>
#include <google/protobuf/util/json_util.h>

#include "core/base/error.h"
#include "gingham/v1/log.pb.h"
#include "service/engine/limits.h"
#include "service/grpc/convert.h"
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

void AddTo(v1::LogRecord& record, const RecordEvents& write) {
  using Text = std::string_view;
  absl::flat_hash_map<std::tuple<Text, Text, Text, int64_t>, v1::Event*> added;
  for (const Event& event : write.events) {
    v1::Event*& slot = added[{event.ids.users, event.ids.items, event.kind,
                              std::min(event.time_ms.value_or(INT64_MAX), record.time_ms())}];
    if (slot == nullptr) slot = record.add_events();
    Fill(event, *slot);
  }
}

void AddTo(v1::LogRecord& record, const PutItems& put) { Fill(put.items, *record.mutable_items()); }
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

v1::LogRecord Parse(std::string_view bytes) {
  v1::LogRecord record;
  // A binary record whose first rating is 123 bytes long starts with "\n{", as JSON could. So
  // binary is tried first, unless the very first byte is a brace.
  if (!bytes.starts_with('{') &&
      record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return record;
  record.Clear();
  const auto parsed = google::protobuf::util::JsonStringToMessage(std::string(bytes), &record);
  if (!parsed.ok())
    Fail(ErrorCode::kInvalidArgument, "it is not a LogRecord in binary or JSON form: {}",
         Quote(parsed.message().ToString()));
  return record;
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
  std::vector<Write> writes;
  const auto add_timed = [&](auto write, auto entries) {
    if (decoded.warning.empty()) decoded.warning = TimeWarning(write, decoded.time_ms);
    for (auto& entry : write.*entries) {
      // Clamp each entry's time to the record's, or it would survive a deletion that follows it. A
      // time so large that it must be in the wrong unit is left for CheckWrite to refuse.
      const int64_t given = entry.time_ms.value_or(decoded.time_ms);
      entry.time_ms = given > kLatestTimeMs ? given : std::min(given, decoded.time_ms);
    }
    writes.emplace_back(std::move(write));
  };
  if (!record.ratings().empty()) add_timed(ToWrite(record.ratings()), &PutRatings::ratings);
  if (!record.events().empty()) add_timed(ToWrite(record.events()), &RecordEvents::events);
  if (!record.items().empty()) writes.emplace_back(ToWrite(record.items()));
  if (!record.titles().empty()) writes.emplace_back(ToWrite(record.titles()));
  const size_t puts = writes.size();
  if (!record.delete_ratings().empty())
    writes.emplace_back(DeleteRatings{ToPairs(record.delete_ratings())});
  if (!record.delete_user().empty())
    writes.emplace_back(DeleteMember{Side::kUsers, record.delete_user()});
  if (!record.delete_item().empty())
    writes.emplace_back(DeleteMember{Side::kItems, record.delete_item()});
  if (writes.size() != 1) {
    Fail(ErrorCode::kInvalidArgument,
         "it must have exactly one of ratings, events, items, titles, delete_ratings, delete_user "
         "and delete_item");
  }
  if (decoded.time_ms < kEarliestTimeMs || decoded.time_ms > kLatestTimeMs) {
    Fail(ErrorCode::kInvalidArgument, "time_ms is not in the years 1 to 5138");
  }
  if (puts == 0 && LooksLikeSeconds(decoded.time_ms)) {
    Fail(ErrorCode::kInvalidArgument,
         "time_ms is {}, which looks like seconds and would delete nothing", decoded.time_ms);
  }
  decoded.write = std::move(writes[0]);
  CheckWrite(decoded.write);
  return decoded;
}

}  // namespace gingham
