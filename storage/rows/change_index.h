#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "storage/db/database.h"
#include "storage/rows/stable_array.h"
#include "storage/view.h"

namespace gingham {

// When each member last changed, so that a query can tell that a model is
// still right about a member without reading its ratings. One thread notes, and any may read.
class ChangeIndex {
 public:
  // `folded` is the sequence up to which the journal is not replayed.
  ChangeIndex(const Database& database, uint64_t folded, bool has_deleted);

  void Note(std::span<const Change> changes, uint64_t sequence);

  LastChange Find(Side side, uint32_t member) const;
  uint64_t last_erase() const { return last_erase_; }  // Of any member.

  // Saves the pages of members that have changed since the last Save that was followed by Saved.
  // One thread at a time may call these, beside the one that notes.
  void Save(Database& database, BySide<uint32_t> numbers) const;
  void Saved(uint64_t sequence) { saved_to_ = sequence; }

 private:
  struct Entry {
    std::atomic<uint64_t> any;
    std::atomic<uint64_t> erase;
    std::atomic<uint32_t> changes;
    std::atomic<uint32_t> erases;
  };

  // What format 1 folded is not known member by member.
  LastChange unindexed_;
  BySide<StableArray<Entry>> entries_;
  std::atomic<uint64_t> last_erase_ = 0;
  uint64_t saved_to_;
};

}  // namespace gingham
