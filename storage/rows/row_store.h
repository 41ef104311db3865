#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>

#include "storage/dictionary.h"
#include "storage/rows/change_index.h"
#include "storage/rows/layers.h"
#include "storage/view.h"

namespace gingham {

// In the meta table: the number of commits that deleted something.
inline constexpr std::string_view kDeletesKey = "deletes";
// In the meta table: the sequence up to which the rows are complete.
inline constexpr std::string_view kFoldedKey = "folded";
// In the id tables, an erased id is this byte, which UTF-8 never has, and then the id's hash.
inline constexpr char kErasedMark = '\xff';

// The store's state in memory, and the two ways in which it changes.
// The committer calls Publish, the compactor calls Fold, and any thread may read.
class RowStore {
 public:
  // Loads the ids and replays the journal.
  explicit RowStore(Database& database);

  View Latest() const;
  uint64_t sequence() const { return sequence_; }
  LastChange LastChangeOf(Side side, uint32_t member) const { return changes_.Find(side, member); }
  uint64_t LastErase() const { return changes_.last_erase(); }
  // The members whose rows in `view` may differ from those at `sequence`, rising.
  std::vector<uint32_t> ChangedSince(Side side, uint64_t sequence, const View& view) const;

  BySide<Dictionary>& dictionaries() { return dictionaries_; }
  const BySide<Dictionary>& dictionaries() const { return dictionaries_; }

  // The changes that no fold has begun on, and whether there are none beside them either.
  size_t unfolded() const;
  bool all_folded() const;

  // Shows readers changes that are durable in the journal, and whose ids are in the dictionaries.
  void Publish(std::span<const Change> changes);

  // Moves the pending changes into the rows on disk, and deletes them from the journal. If it
  // throws, nothing is lost and the next call does the same changes again.
  void Fold();

  // The snapshot through which rows are read keeps whatever any table held when it was taken. This
  // takes a new one, unless a fold is unfinished. It must not run beside Fold.
  void RenewSnapshot();

 private:
  void LoadIds(Side side);
  void ReadFromNow(std::shared_ptr<PendingChanges> active);
  void TrimJournal();
  void WriteRows(const PendingChanges& changes);

  Database& database_;
  BySide<Dictionary> dictionaries_;
  ChangeIndex changes_;

  std::mutex append_mutex_;   // Keeps a fold from taking the active changes in mid-write.
  mutable std::mutex mutex_;  // Guards the rest, and is never held for long.
  std::shared_ptr<const Layers> layers_;
  uint32_t active_count_ = 0;
  BySide<uint32_t> numbers_;
  std::atomic<uint64_t> sequence_;
  uint64_t folding_to_ = 0;
};

}  // namespace gingham
