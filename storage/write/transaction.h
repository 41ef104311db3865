#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>
#include <vector>

#include "storage/rows/event_kinds.h"
#include "storage/rows/row_store.h"
#include "storage/write.h"
#include "storage/write/item_changes.h"
#include "storage/write/replication.h"

namespace gingham {

// The parts of a store that writes change.
struct WriteTargets {
  Database& database;
  RowStore& rows;
  EventKinds& kinds;
  Catalog& catalog;
};

// Some users' ratings and events from before a time, which are to go.
struct Expiry {
  int64_t before_ms = 0;
  std::vector<uint32_t> users;
};

// A group of writes on their way into one journal record. Nothing shows, in
// memory or on disk, unless Commit succeeds or throws UnsavedWrite. Only the committer's thread
// uses it.
class Transaction {
 public:
  Transaction(const WriteTargets& targets, Tombstones& tombstones, int64_t now_ms);

  // Only ratings and events may share a transaction, since other writes read what is committed.
  // Throws kInvalidArgument for a write that would pass a limit. If it was of events, the
  // transaction is as it was before.
  Receipt Add(const Write& write, const std::optional<LogStep>& step);

  // Gives stored ratings the present time. It must be the transaction's only write.
  void Redate(std::span<const Change> ratings);
  // It must be the transaction's only write. A user who has nothing left loses its id as well.
  void Expire(const Expiry& expiry);

  void Commit();

 private:
  void Stage(const PutRatings& write);
  void Stage(const RecordEvents& write);
  void Stage(const PutItems& write);
  void Stage(const PutTitles& write);
  void Stage(const DeleteRatings& write);
  void Stage(const DeleteMember& write);
  void Show() noexcept;
  // Adds the put of a rating or an event, unless a deletion from a log covers it.
  void Put(const BySide<std::string>& ids, Update update);
  void Prefetch(const BySide<std::string>& ids) const;
  void EraseId(Side side, uint32_t number, uint64_t hash);
  // A replica's own changes do not make its store differ from its log.
  void KeepLogPosition();
  uint32_t Intern(Side side, const std::string& id);
  // Returns false for a rating that is newer than a deletion from a log.
  bool Erase(BySide<uint32_t> pair, const Update& current);
  void AddTombstone(BySide<std::string_view> ids);

  Database& database_;
  RowStore& rows_;
  EventKinds& kinds_;
  Tombstones& tombstones_;
  int64_t now_ms_;
  std::optional<int64_t> log_time_ms_;  // Set while staging a write from a log.
  Database::Batch batch_;
  ItemChanges items_;
  std::vector<std::string> kind_names_;  // With those that it adds. Read at the first event.
  std::vector<Change> changes_;
  BySide<absl::flat_hash_map<std::string, uint32_t>> new_numbers_;
  BySide<std::vector<std::string>> new_ids_;
  std::vector<std::pair<Side, uint32_t>> erased_;
  std::vector<std::pair<Tombstones::Key, int64_t>> new_tombstones_;
  bool deletes_ = false;
};

}  // namespace gingham
