#include "storage/write/user_changes.h"

#include "storage/rows/user_codec.h"

namespace gingham {

void UserChanges::PutRecord(uint32_t user, const UserTags::Record& record, bool by_time) {
  const std::optional<UserTags::Record> last = tags_.RecordOf(user);
  if (by_time && last &&
      std::tie(record.time_ms, record.tags) <= std::tie(last->time_ms, last->tags))
    return;
  batch_.Put(Table::kMeta, UserRecordKey(user), EncodeUserRecord(record));
  if (!last || last->tags != record.tags) changed_.push_back(user);
}

bool UserChanges::DeleteRecord(uint32_t user, int64_t until_ms) {
  const std::optional<UserTags::Record> record = tags_.RecordOf(user);
  if (!record) return true;
  if (record->time_ms > until_ms) return false;
  batch_.Delete(Table::kMeta, UserRecordKey(user));
  changed_.push_back(user);
  deletes_ = true;
  return true;
}

uint64_t UserChanges::PutContext(uint32_t user, std::span<const std::string> context) {
  const uint64_t hash = HashOfContext(context);
  if (contexts_.emplace(user, hash).second)
    batch_.Put(Table::kMeta, ContextKey(user, hash), EncodeTags(context));
  return hash;
}

void UserChanges::KeepContexts(uint32_t user, const Row& kept) {
  if (!tags_.has_contexts()) return;
  absl::flat_hash_set<uint64_t> used = {0};
  for (const Cell& cell : kept) used.insert(cell.update.context);
  tags_.ForEach(user, user + 1, [&](uint32_t /*user*/, uint64_t hash, const auto& /*tags*/) {
    if (used.contains(hash)) return;
    batch_.Delete(Table::kMeta, ContextKey(user, hash));
    deletes_ = true;
  });
}

void UserChanges::Finish() {
  if (!changed_.empty()) batch_.PutNumber(kUserChangesKey, tags_.changes() + changed_.size());
  if (!contexts_.empty() && !tags_.has_contexts()) batch_.PutNumber(kHasContextsKey, 1);
}

}  // namespace gingham
