#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "storage/aliases.h"
#include "storage/rows/name_table.h"
#include "storage/rows/row_store.h"
#include "storage/scenarios.h"
#include "storage/write.h"
#include "storage/write/event_clock.h"
#include "storage/write/item_changes.h"
#include "storage/write/recent_requests.h"
#include "storage/write/replication.h"
#include "storage/write/user_changes.h"
#include "storage/write_names.h"

namespace gingham {

// The parts of a store that writes change.
struct WriteTargets {
  Database& database;
  RowStore& rows;
  NameTable& kinds;
  NameTable& origins;
  Catalog& catalog;
  UserTags& user_tags;
  Aliases& aliases;
  Scenarios& scenarios;
};

// What the committer remembers from one transaction to the next.
struct WriteMemory {
  explicit WriteMemory(const WriteTargets& targets)
      : tombstones(targets.database),
        event_clock(targets.database, targets.rows),
        requests(targets.database) {}

  Tombstones tombstones;
  EventClock event_clock;
  RecentRequests requests;
};

// A request to delete these users' ratings and events from before `before_ms`.
struct Expiry {
  int64_t before_ms = 0;
  std::vector<uint32_t> users;
};

// Collects a group of writes, and commits them as one journal record. Nothing changes, in memory or
// on disk, unless Commit succeeds or throws UnsavedWrite. Only the committer's thread uses it.
class Transaction {
 public:
  Transaction(const WriteTargets& targets, WriteMemory& memory, int64_t now_ms);

  // Only ratings and events may share a transaction, because other writes read the committed state.
  // `step` is set for a write that comes from Kafka. Throws kInvalidArgument if the write would
  // exceed a limit. A refused write of events leaves the transaction unchanged.
  Receipt Add(const Write& write, const std::optional<LogStep>& step);

  // Gives stored ratings the present time. It must be the transaction's only write.
  void Redate(std::span<const Change> ratings);
  // Deletes old ratings and events, and the id of any user who has none left and no record.
  // It must be the transaction's only write.
  Receipt Expire(const Expiry& expiry);

  // Returns only once this and all earlier transactions are on disk, even if it changes nothing.
  void Commit();

 private:
  void Stage(const PutRatings& write);
  void Stage(const RecordEvents& write);
  void Stage(const PutItems& write);
  void Stage(const PutTitles& write);
  void Stage(const PutUsers& write);
  void Stage(const PutScenario& write);
  void Stage(const DeleteScenario& write);
  // For each event, whether it is of a request that the store has already taken.
  std::vector<bool> FindRepeats(const RecordEvents& write);
  void Show() noexcept;
  // The id under which to store something that came at this time. It is null if that is from Kafka
  // and a tombstone covers it. An empty item stands for the user's record.
  const std::string* OwnerOf(const std::string& user, std::string_view item, std::string_view kind,
                             int64_t time_ms) const;
  // Stages an event of this kind, or with no kind a rating. Returns false if it has no owner.
  bool Put(const BySide<std::string>& ids, std::string_view kind, Update update);
  void Prefetch(const BySide<std::string>& ids) const;
  // Advances the sequence number in the saved Kafka position past this transaction's changes.
  // Without that, a replica's own expiries would look at restart like writes from outside the
  // topic.
  void KeepLogPosition();
  uint32_t Intern(Side side, const std::string& id);

  // In removals.cc, as is Expire.
  void Stage(const DeleteRatings& write);
  void Stage(const DeleteEvents& write);
  void Stage(const DeleteMember& write);
  void Stage(const MergeUsers& write);
  void DeleteUser(const std::string& id);
  // Returns the row's other cells.
  Row EraseIf(Side side, uint32_t member, const std::function<bool(const Cell&)>& chosen);
  // Deletes what is stored beside the user's cells, but for these.
  void KeepDetails(uint32_t user, Row kept);
  // These give another id a cell or the record of a user, who loses it.
  void MoveCell(uint32_t user, const Cell& cell, const std::string& id, const std::string& named);
  void MoveRecord(uint32_t user, const UserTags::Record& record, const std::string& id,
                  const std::string& named);
  void EraseId(Side side, uint32_t number, uint64_t hash);
  void AddTombstone(Tombstones::Key key);

  Database& database_;
  RowStore& rows_;
  NameTable& kinds_;
  NameTable& origins_;
  const UserTags& user_tags_;
  Aliases& aliases_;
  Scenarios& scenarios_;
  Tombstones& tombstones_;
  EventClock& event_clock_;
  RecentRequests& requests_;
  int64_t now_ms_;
  std::optional<int64_t> log_time_ms_;  // Set while staging a write from a log.
  Database::Batch batch_;
  ItemChanges items_;
  UserChanges users_;
  Aliases::Changes alias_changes_;
  std::optional<Scenarios::ByName> new_scenarios_;
  AddedNames new_names_;
  std::vector<Change> changes_;
  BySide<absl::flat_hash_map<std::string, uint32_t>> new_numbers_;
  BySide<std::vector<std::string>> new_ids_;
  std::vector<std::pair<Side, uint32_t>> erased_;
  std::vector<std::pair<Tombstones::Key, int64_t>> new_tombstones_;
  std::vector<uint64_t> new_requests_;  // Their keys, in order, and then as a set.
  absl::flat_hash_set<uint64_t> new_request_set_;
  bool dates_events_ = false;
  bool deletes_ = false;
  bool only_moves_ = false;  // Whether all that it erases is still stored under another id.
};

}  // namespace gingham
