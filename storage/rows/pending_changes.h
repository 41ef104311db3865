#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <span>

#include "storage/rows/row.h"
#include "storage/rows/stable_array.h"

namespace gingham {

// Changes that are in the journal but not yet in the rows on disk, in order of arrival, and linked
// by user and by item. One thread appends. Any thread may read the first `count` changes, given a
// count that it learned from that thread through a lock.
class PendingChanges {
 public:
  void Append(const Change& change);

  const Change& At(uint32_t position) const { return nodes_.Find(position)->change; }

  // Appends to `cells` the member's changes among the first `count`, oldest first, leaving out the
  // first `skipped`.
  void Collect(Side side, uint32_t member, uint32_t count, Row& cells, uint32_t skipped = 0) const;

  // Visits, in rising order, each member that has changes among the first `count`.
  void ForEachRow(Side side, uint32_t count,
                  const std::function<void(uint32_t member, const Row& row)>& visit) const;

  // For the appending thread, or once it has stopped.
  uint32_t size() const { return size_; }

 private:
  // Links are positions plus one, so that zero is the end.
  struct Node {
    Change change;
    BySide<uint32_t> earlier;
  };

  StableArray<Node> nodes_;
  BySide<StableArray<std::atomic<uint32_t>>> latest_;
  uint32_t size_ = 0;
};

}  // namespace gingham
