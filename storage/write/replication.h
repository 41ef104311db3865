#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>

#include "storage/db/database.h"
#include "storage/write.h"

// The extra state of a replica, whose writes come from a Kafka topic. See LogStep in
// storage/write.h.

namespace gingham {

// The time of the latest deletion of each pair and member, by a 128-bit hash of the ids. A rating
// that arrives later, from another partition, is dropped if it is not newer.
class Tombstones {
 public:
  using Key = std::pair<uint64_t, uint64_t>;

  // An empty id stands for every user or every item.
  static Key KeyOf(std::string_view user, std::string_view item);

  explicit Tombstones(const Database& database);

  // Whether a deletion at or after `time_ms` applies to this rating or event. Deleting a user or an
  // item covers both, but deleting one rating does not cover that pair's events.
  bool Covers(const BySide<std::string>& pair, int64_t time_ms, bool is_event) const;

  // Adds to the batch, unless a later deletion is known. Call Remember once the batch is written.
  void Write(Key key, int64_t time_ms, Database::Batch& batch) const;
  void Remember(Key key, int64_t time_ms);

 private:
  bool Covers(Key key, int64_t time_ms) const;

  absl::flat_hash_map<Key, int64_t> times_;
};

void WritePosition(const LogPosition& position, Database::Batch& batch);
LogPosition ReadPosition(const Database& database);

}  // namespace gingham
