#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "storage/rows/row_store.h"

namespace gingham {

// Reads users' rows a page at a time. A row is stored as one value, so reading it again for every
// page would take quadratic time. The long rows that were last paged are therefore kept in memory,
// encoded in parts, and later changes are laid over the parts that a page needs. Thread-safe.
class RowPager {
 public:
  explicit RowPager(const RowStore& rows) : rows_(rows) {}

  // The first `count` cells of the user's row in `view` that do not precede `from`.
  Row Read(const View& view, uint32_t user, const Cell& from, size_t count) const;

 private:
  struct Parted;

  std::shared_ptr<const Parted> Find(uint32_t user) const;
  void Keep(uint32_t user, uint64_t sequence, const Row& row) const;

  const RowStore& rows_;
  mutable std::mutex mutex_;
  mutable std::list<std::shared_ptr<const Parted>> kept_;  // The last used comes first.
};

}  // namespace gingham
