#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <tuple>

#include "storage/db/database.h"
#include "storage/rows/row_store.h"

namespace gingham {

// Dates the events that come without a time. An event is known by its pair, kind and time, so alike
// events must not share a millisecond. Each gets the present one, or else the one after the last
// that its pair and kind were given. Only the committer's thread uses it.
class EventClock {
 public:
  EventClock(const Database& database, const RowStore& rows);

  // `now_ms` must not fall from one call to the next.
  int64_t Next(BySide<uint32_t> pair, uint8_t kind, int64_t now_ms);

  // Adds the latest time given to the batch. Every batch with such times must have it.
  void Write(Database::Batch& batch) const;

 private:
  void MoveTo(int64_t now_ms);
  void ReadStoredTimes(uint32_t user);

  const RowStore& rows_;
  // The latest time that was given before the store opened. Until the present passes it, a user's
  // row must be read to know which times are taken.
  int64_t given_before_ms_;
  absl::flat_hash_set<uint32_t> users_read_;

  int64_t latest_ms_;
  int64_t now_ms_ = 0;
  // By user, item and kind: the last time taken, unless it is in the past.
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, uint8_t>, int64_t> last_ms_;
};

}  // namespace gingham
