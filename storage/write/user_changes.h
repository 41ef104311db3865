#pragma once

#include <absl/container/flat_hash_set.h>

#include "storage/db/database.h"
#include "storage/rows/row.h"
#include "storage/user_tags.h"

namespace gingham {

// The part of a transaction that changes users' records and contexts. It adds them to the batch.
// Each user's record may change once.
class UserChanges {
 public:
  UserChanges(UserTags& tags, Database::Batch& batch) : tags_(tags), batch_(batch) {}

  // With `by_time`, it stands only if it is later than the last, or as late and has higher tags.
  void PutRecord(uint32_t user, const UserTags::Record& record, bool by_time);
  // Keeps a record that is later than `until_ms`, and then returns false.
  bool DeleteRecord(uint32_t user, int64_t until_ms);
  bool HasTags(uint32_t user) const { return !tags_.TagsOf(user).empty(); }

  // Returns HashOfContext.
  uint64_t PutContext(uint32_t user, std::span<const std::string> context);
  // Deletes the user's contexts, but for those of these cells.
  void KeepContexts(uint32_t user, const Row& kept);

  // Whether it has removed any text, which a purge should then clear from the files.
  bool deletes() const { return deletes_; }

  // Call the first before the batch is written, and the second after.
  void Finish();
  void Publish() const { tags_.Publish(changed_, !contexts_.empty()); }

 private:
  UserTags& tags_;
  Database::Batch& batch_;
  std::vector<uint32_t> changed_;
  absl::flat_hash_set<std::pair<uint32_t, uint64_t>> contexts_;
  bool deletes_ = false;
};

}  // namespace gingham
