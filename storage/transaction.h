#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <string>
#include <vector>

#include "storage/ledger.h"
#include "storage/write.h"

namespace gingham {

// Internal to storage/: a group of writes on their way into one journal record. Nothing shows, in
// memory or on disk, unless Commit succeeds. Only the committer's thread uses it.
class Transaction {
 public:
  Transaction(Database& database, Ledger& ledger, int64_t now_ms);

  // A deletion sees the committed ratings alone, so it must be the transaction's only write.
  Receipt Add(const Write& write);

  void Commit();

 private:
  struct Erased {
    Side side;
    uint32_t number;
    uint64_t hash;
  };

  void Stage(const PutRatings& write);
  void Stage(const DeleteRatings& write);
  void Stage(const DeleteMember& write);
  uint32_t Intern(Side side, const std::string& id);

  Database& database_;
  Ledger& ledger_;
  int64_t now_ms_;
  Database::Batch batch_;
  std::vector<Change> changes_;
  BySide<absl::flat_hash_map<std::string, uint32_t>> new_numbers_;
  BySide<std::vector<std::string>> new_ids_;
  std::optional<Erased> erased_;
  bool deletes_ = false;
};

}  // namespace gingham
