#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include "storage/user_tags.h"

namespace gingham {

// Remembers the tags of recent occasions, so that counting ratings again reads no disk. Users go by
// their numbers in the store. One thread at a time may use it.
class LiveTags {
 public:
  // It borrows `stored`, and forgets all once it holds more than `most` occasions.
  LiveTags(const UserTags& stored, size_t most)
      : stored_(stored), most_(most), changes_(stored.changes()) {}

  bool is_current() const { return changes_ == stored_.changes(); }

  // Takes in the changes of records. Returns the users that had any, or nothing if any may have.
  std::optional<absl::flat_hash_set<uint32_t>> CatchUp();

  // As TagsOfOccasion. It lasts until the next CatchUp, and is null if the store has no tags.
  const std::vector<uint64_t>* Of(uint32_t user, uint64_t context);

 private:
  const UserTags& stored_;
  size_t most_;
  uint64_t changes_;
  size_t held_ = 0;
  absl::node_hash_map<uint32_t, absl::node_hash_map<uint64_t, std::vector<uint64_t>>> by_user_;
};

}  // namespace gingham
