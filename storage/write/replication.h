#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>

#include "storage/db/database.h"
#include "storage/write.h"

// The extra state of a replica, whose writes come from a Kafka topic. See LogStep in
// storage/write.h.
//
// Replicas agree by time, and never by order of arrival. Of two changes to a user's record the
// later stands. Alike events with no time in one batch take the milliseconds up to their Kafka
// record's time, and the server's other writes wait that long. A deletion of a user also covers the
// older events of a visitor who is merged into it later. Records, titles and scenarios have no
// time, and a deletion depends on the merges before it, so those all go through partition 0.
//
// Replicas can still differ in two cases:
//
// - After a merged user is deleted, two of its ids both rate one item or both get a record, and a
//   replica reads those before the deletion. It then keeps only the later.
// - A record that would add a 65th kind of event is skipped. If several new kinds arrive together
//   near that limit, replicas may keep different ones.

namespace gingham {

// The time of the latest deletion of each pair and member, by a 128-bit hash of the ids. A rating
// that arrives later, from another partition, is dropped if it is not newer.
class Tombstones {
 public:
  using Key = std::pair<uint64_t, uint64_t>;

  // An empty id stands for every user or every item.
  static Key KeyOf(std::string_view user, std::string_view item);
  // For a pair's events. An empty kind stands for every kind.
  static Key KeyOfEvents(std::string_view user, std::string_view item, std::string_view kind);

  explicit Tombstones(const Database& database);

  // Whether a deletion at or after `time_ms` applies to an event of this kind, or with no kind to a
  // rating. Deleting a user or an item covers both.
  bool Covers(BySide<std::string_view> pair, std::string_view kind, int64_t time_ms) const;
  // Of the latest such deletion, or INT64_MIN.
  int64_t TimeOf(Key key) const;

  // Adds to the batch, unless a later deletion is known. Call Remember once the batch is written.
  void Write(Key key, int64_t time_ms, Database::Batch& batch) const;
  void Remember(Key key, int64_t time_ms);

 private:
  bool Covers(Key key, int64_t time_ms) const { return TimeOf(key) >= time_ms; }

  absl::flat_hash_map<Key, int64_t> times_;
};

void WritePosition(const LogPosition& position, Database::Batch& batch);
LogPosition ReadPosition(const Database& database);

}  // namespace gingham
