#include "storage/write/replication.h"

#include "core/base/coding.h"
#include "core/base/random.h"
#include "storage/clock.h"
#include "storage/time_warnings.h"

namespace gingham {
namespace {

constexpr std::string_view kTopicKey = "log_topic";
constexpr std::string_view kSequenceKey = "log_sequence";
// "0" is the character after "/", so each End is just past the keys with its Prefix.
constexpr std::string_view kOffsetPrefix = "offset/";
constexpr std::string_view kOffsetsEnd = "offset0";
constexpr std::string_view kLandmarkPrefix = "landmark/";
constexpr std::string_view kLandmarksEnd = "landmark0";
constexpr std::string_view kTombstonePrefix = "tombstone/";
constexpr std::string_view kTombstonesEnd = "tombstone0";

}  // namespace

Tombstones::Key Tombstones::KeyOf(std::string_view user, std::string_view item) {
  return {HashBytes(user), HashBytes(item)};
}

Tombstones::Key Tombstones::KeyOfEvents(std::string_view user, std::string_view item,
                                        std::string_view kind) {
  return {HashBytes(user), Mix(HashBytes(item), ~HashBytes(kind))};
}

Tombstones::Tombstones(const Database& database) {
  const int64_t now_ms = NowMs();
  database.Scan(Table::kMeta, kTombstonePrefix, kTombstonesEnd,
                [&](std::string_view key, std::string_view time) {
                  ByteReader parts(key.substr(kTombstonePrefix.size()));
                  const uint64_t user = NumberOfKey(parts.Take(sizeof(uint64_t)));
                  const auto time_ms = static_cast<int64_t>(NumberOfKey(time));
                  // Format 1 kept times far in the future, which would drop every later rating.
                  times_[{user, NumberOfKey(parts.Take(sizeof(uint64_t)))}] =
                      time_ms > now_ms + kClockSlackMs ? now_ms : time_ms;
                });
}

int64_t Tombstones::TimeOf(Key key) const {
  const auto found = times_.find(key);
  return found != times_.end() ? found->second : INT64_MIN;
}

bool Tombstones::Covers(BySide<std::string_view> pair, std::string_view kind,
                        int64_t time_ms) const {
  if (times_.empty()) return false;
  const auto [user, item] = KeyOf(pair.users, pair.items);
  const uint64_t anyone = HashBytes("");
  if (Covers(Key(user, anyone), time_ms) || Covers(Key(anyone, item), time_ms)) return true;
  if (kind.empty()) return Covers(Key(user, item), time_ms);
  return Covers(KeyOfEvents(pair.users, pair.items, kind), time_ms) ||
         Covers(KeyOfEvents(pair.users, pair.items, ""), time_ms);
}

void Tombstones::Write(Key key, int64_t time_ms, Database::Batch& batch) const {
  if (Covers(key, time_ms)) return;
  batch.PutNumber(std::string(kTombstonePrefix) + NumberKey(key.first) + NumberKey(key.second),
                  time_ms);
}

void Tombstones::Remember(Key key, int64_t time_ms) {
  if (!Covers(key, time_ms)) times_[key] = time_ms;
}

void WritePosition(const LogPosition& position, Database::Batch& batch) {
  batch.Put(Table::kMeta, kTopicKey, position.topic);
  batch.PutNumber(kSequenceKey, position.sequence);
  for (const auto& [partition, offset] : position.offsets)
    batch.PutNumber(std::string(kOffsetPrefix) + NumberKey(partition), offset);
  for (const auto& [partition, landmark] : position.landmarks) {
    batch.Put(Table::kMeta, std::string(kLandmarkPrefix) + NumberKey(partition),
              NumberKey(landmark.offset) + NumberKey(landmark.hash));
  }
}

LogPosition ReadPosition(const Database& database) {
  LogPosition position{
      database.Get(Table::kMeta, kTopicKey).value_or(""), {}, database.GetNumber(kSequenceKey)};
  database.Scan(
      Table::kMeta, kOffsetPrefix, kOffsetsEnd, [&](std::string_view key, std::string_view offset) {
        position.offsets[static_cast<int32_t>(NumberOfKey(key.substr(kOffsetPrefix.size())))] =
            static_cast<int64_t>(NumberOfKey(offset));
      });
  database.Scan(
      Table::kMeta, kLandmarkPrefix, kLandmarksEnd,
      [&](std::string_view key, std::string_view bytes) {
        position.landmarks[static_cast<int32_t>(NumberOfKey(key.substr(kLandmarkPrefix.size())))] =
            {static_cast<int64_t>(NumberOfKey(bytes.substr(0, sizeof(uint64_t)))),
             NumberOfKey(bytes.substr(sizeof(uint64_t)))};
      });
  return position;
}

}  // namespace gingham
