#include <map>
#include <set>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/random.h"
#include "storage/write/named_ids.h"
#include "storage/write/transaction.h"
#include "text/text.h"

// The writes that take ratings and events out of a row: deletions, expiry and merges.

namespace gingham {

Receipt Transaction::Expire(const Expiry& expiry) {
  const Dictionary& users = rows_.dictionaries().users;
  const auto is_old = [&](const Cell& cell) { return cell.update.time_ms < expiry.before_ms; };
  for (const uint32_t user : expiry.users) {
    const size_t before = changes_.size();
    const Row kept = EraseIf(Side::kUsers, user, is_old);
    KeepDetails(user, kept);
    if (changes_.size() == before || !kept.empty() || users_.HasTags(user)) continue;
    users_.DeleteRecord(user, INT64_MAX);
    std::ranges::move(aliases_.OldIdsOf(users.IdOf(user), INT64_MAX),
                      std::back_inserter(alias_changes_.removed));
    EraseId(Side::kUsers, user, users.HashOf(user));
  }
  KeepLogPosition();
  return {rows_.sequence() + changes_.size(), changes_.size()};
}

void Transaction::Stage(const DeleteRatings& write) {
  std::map<uint32_t, std::set<uint32_t>> items_of_user;
  for (const BySide<std::string>& pair : write.pairs) {
    const std::string owner = aliases_.Resolve(pair.users);
    AddTombstone(Tombstones::KeyOf(owner, pair.items));
    const std::optional<uint32_t> user = rows_.dictionaries().users.FindAsWriter(owner);
    const std::optional<uint32_t> item = rows_.dictionaries().items.FindAsWriter(pair.items);
    if (user && item) items_of_user[*user].insert(*item);
  }
  for (const auto& [user, items] : items_of_user) {
    KeepDetails(user, EraseIf(Side::kUsers, user, [&](const Cell& cell) {
                  return cell.update.event == 0 && items.contains(cell.other);
                }));
  }
}

void Transaction::Stage(const DeleteEvents& write) {
  const std::string owner = aliases_.Resolve(write.ids.users);
  AddTombstone(Tombstones::KeyOfEvents(owner, write.ids.items, write.kind));
  const std::optional<uint32_t> user = rows_.dictionaries().users.FindAsWriter(owner);
  const std::optional<uint32_t> item = rows_.dictionaries().items.FindAsWriter(write.ids.items);
  if (!user || !item) return;
  const NameTable::Names kinds = kinds_.names();
  KeepDetails(*user, EraseIf(Side::kUsers, *user, [&](const Cell& cell) {
    return cell.other == item && cell.update.event != 0 &&
           (write.kind.empty() || (*kinds)[cell.update.event - 1] == write.kind);
  }));
}

void Transaction::Stage(const DeleteMember& write) {
  if (write.side == Side::kUsers) return DeleteUser(aliases_.Resolve(write.id));
  AddTombstone(Tombstones::KeyOf("", write.id));
  const Dictionary& items = rows_.dictionaries().items;
  deletes_ |= items_.Delete(write.id, items.FindAsWriter(write.id));
  if (!items.FindAsWriter(write.id) && items.WasErased(write.id)) return;
  const uint32_t item = Intern(Side::kItems, write.id);
  if (EraseIf(Side::kItems, item, [](const Cell&) { return true; }).empty())
    EraseId(Side::kItems, item, HashBytes(write.id));
}

void Transaction::DeleteUser(const std::string& id) {
  const int64_t until_ms = log_time_ms_.value_or(INT64_MAX);
  alias_changes_.removed = aliases_.OldIdsOf(id, until_ms);
  const std::set<std::string> freed(alias_changes_.removed.begin(), alias_changes_.removed.end());
  deletes_ = !freed.empty();
  AddTombstone(Tombstones::KeyOf(id, ""));
  for (const std::string& old : freed) AddTombstone(Tombstones::KeyOf(old, ""));
  const Dictionary& users = rows_.dictionaries().users;
  if (!users.FindAsWriter(id) && users.WasErased(id)) return;

  const uint32_t user = Intern(Side::kUsers, id);
  Row kept = EraseIf(Side::kUsers, user, [](const Cell&) { return true; });
  const bool has_record = !users_.DeleteRecord(user, until_ms);
  // Only a replica has anything left: see NamedIds.
  const NamedIds named(database_, user);
  const auto freed_owner_of = [&](const Cell& cell) {
    const std::string* owner = named.Find(cell);
    while (owner != nullptr && !freed.contains(*owner)) owner = aliases_.NextOf(*owner);
    return owner;
  };
  std::erase_if(kept, [&](const Cell& cell) {
    const std::string* owner = freed_owner_of(cell);
    if (owner != nullptr) MoveCell(user, cell, *owner, *named.Find(cell));
    return owner != nullptr;
  });
  users_.KeepContexts(user, kept);
  if (const auto record = has_record ? user_tags_.RecordOf(user) : std::nullopt) {
    const Cell cell = NamedIds::RecordAt(record->time_ms);
    const std::string* owner = freed_owner_of(cell);
    owner != nullptr ? MoveRecord(user, *record, *owner, *named.Find(cell)) : kept.push_back(cell);
  }
  named.Keep(kept, batch_);
  if (kept.empty()) EraseId(Side::kUsers, user, HashBytes(id));
}

void Transaction::Stage(const MergeUsers& write) {
  const std::string& old = write.old_user;
  const std::string into = aliases_.Resolve(write.new_user);
  if (aliases_.Resolve(old) == into) return;
  // Two people may share a browser, and that must not make them one.
  if (aliases_.NextOf(old) != nullptr) {
    Fail(ErrorCode::kInvalidArgument,
         "old_user {} was already merged into another user; give a visitor a new id at each logout",
         Quote(old));
  }
  const int64_t time_ms = log_time_ms_.value_or(now_ms_);
  const int64_t deleted_ms = tombstones_.TimeOf(Tombstones::KeyOf(into, ""));
  if (log_time_ms_ && deleted_ms >= time_ms) {  // A deletion that followed it has arrived first.
    log_time_ms_ = deleted_ms;
    return DeleteUser(old);
  }
  alias_changes_.added = {old, into, time_ms};
  only_moves_ = true;
  const std::optional<uint32_t> user = rows_.dictionaries().users.FindAsWriter(old);
  if (!user) return;
  const NamedIds named(database_, *user);
  const auto named_in = [&](const Cell& cell) {
    const std::string* id = named.Find(cell);
    return id != nullptr ? *id : old;
  };
  for (const Cell& cell : rows_.Latest().RowOf(Side::kUsers, *user))
    MoveCell(*user, cell, into, named_in(cell));
  if (const std::optional<UserTags::Record> record = user_tags_.RecordOf(*user))
    MoveRecord(*user, *record, into, named_in(NamedIds::RecordAt(record->time_ms)));
  users_.KeepContexts(*user, {});
  named.Keep({}, batch_);
  EraseId(Side::kUsers, *user, HashBytes(old));
}

void Transaction::MoveCell(uint32_t user, const Cell& cell, const std::string& id,
                           const std::string& named) {
  Update update = cell.update;
  changes_.push_back({{user, cell.other}, update.Erasure()});
  if (log_time_ms_ &&
      tombstones_.Covers({id, rows_.dictionaries().items.IdOf(cell.other)},
                         update.event != 0 ? (*kinds_.names())[update.event - 1] : "",
                         update.time_ms))
    return;
  const uint32_t owner = Intern(Side::kUsers, id);
  update.kind = Update::kPutHighest;
  changes_.push_back({{owner, cell.other}, update});
  if (update.context != 0) users_.PutContext(owner, user_tags_.ContextOf(user, update.context));
  if (log_time_ms_ && named != id) NamedIds::Put(owner, cell, named, batch_);
}

void Transaction::MoveRecord(uint32_t user, const UserTags::Record& record, const std::string& id,
                             const std::string& named) {
  users_.DeleteRecord(user, INT64_MAX);
  if (log_time_ms_ && tombstones_.Covers({id, ""}, "", record.time_ms)) return;
  const uint32_t owner = Intern(Side::kUsers, id);
  users_.PutRecord(owner, record, true);
  if (log_time_ms_ && named != id)
    NamedIds::Put(owner, NamedIds::RecordAt(record.time_ms), named, batch_);
}

// A deletion from Kafka keeps what is newer than itself.
Row Transaction::EraseIf(Side side, uint32_t member,
                         const std::function<bool(const Cell&)>& chosen) {
  Row row = rows_.Latest().RowOf(side, member);
  std::erase_if(row, [&](const Cell& cell) {
    if (cell.update.time_ms > log_time_ms_.value_or(INT64_MAX) || !chosen(cell)) return false;
    changes_.push_back({Oriented(side, member, cell.other), cell.update.Erasure()});
    return deletes_ = true;
  });
  return row;
}

void Transaction::KeepDetails(uint32_t user, Row kept) {
  users_.KeepContexts(user, kept);
  if (aliases_.empty()) return;
  if (const auto record = user_tags_.RecordOf(user); record && !record->tags.empty())
    kept.push_back(NamedIds::RecordAt(record->time_ms));
  NamedIds(database_, user).Keep(kept, batch_);
}

void Transaction::EraseId(Side side, uint32_t number, uint64_t hash) {
  batch_.Put(IdsTable(side), NumberKey(number), kErasedMark + NumberKey(hash));
  erased_.emplace_back(side, number);
  deletes_ = true;
}

void Transaction::AddTombstone(Tombstones::Key key) {
  if (!log_time_ms_) return;
  new_tombstones_.emplace_back(key, *log_time_ms_);
  tombstones_.Write(key, *log_time_ms_, batch_);
}

}  // namespace gingham
