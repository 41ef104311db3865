#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>
#include <vector>

#include "storage/rows/row_store.h"
#include "storage/write.h"
#include "storage/write/replication.h"

namespace gingham {

// A group of writes on their way into one journal record. Nothing shows, in
// memory or on disk, unless Commit succeeds or throws UnsavedWrite. Only the committer's thread
// uses it.
class Transaction {
 public:
  Transaction(Database& database, RowStore& rows, Tombstones& tombstones, int64_t now_ms);

  // A deletion sees the committed ratings alone, so it must be the transaction's only write.
  Receipt Add(const Write& write, const std::optional<LogStep>& step);

  // Gives stored ratings the present time. It must be the transaction's only write.
  void Redate(std::span<const Change> ratings);

  void Commit();

 private:
  void Stage(const PutRatings& write);
  void Stage(const DeleteRatings& write);
  void Stage(const DeleteMember& write);
  void Show() noexcept;
  uint32_t Intern(Side side, const std::string& id);
  // Returns false for a rating that is newer than a deletion from a log.
  bool Erase(BySide<uint32_t> pair, const Update& current);
  void AddTombstone(BySide<std::string_view> ids);

  Database& database_;
  RowStore& rows_;
  Tombstones& tombstones_;
  int64_t now_ms_;
  std::optional<int64_t> log_time_ms_;  // Set while staging a write from a log.
  Database::Batch batch_;
  std::vector<Change> changes_;
  BySide<absl::flat_hash_map<std::string, uint32_t>> new_numbers_;
  BySide<std::vector<std::string>> new_ids_;
  std::optional<std::pair<Side, uint32_t>> erased_;
  std::vector<std::pair<Tombstones::Key, int64_t>> new_tombstones_;
  bool deletes_ = false;
};

}  // namespace gingham
