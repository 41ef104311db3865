#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/linalg/dense.h"

namespace gingham {

inline constexpr uint32_t kNoPlace = UINT32_MAX;

// A change in the rows of one side: some members go, others come, and the rest keep their order.
class Renumbering {
 public:
  // old_rows[r] is the row that the new row r had, or kNoPlace. It must outlive this.
  Renumbering(std::span<const uint32_t> old_rows, size_t old_size)
      : old_rows_(old_rows), new_rows_(old_size, kNoPlace) {
    for (uint32_t row = 0; row < old_rows.size(); ++row) {
      if (old_rows[row] != kNoPlace) new_rows_[old_rows[row]] = row;
    }
  }

  // kNoPlace if the member has gone.
  uint32_t NewRow(uint32_t old) const { return old < new_rows_.size() ? new_rows_[old] : kNoPlace; }

  // For a table with a row for each member. New members get blank rows. An empty table stays so.
  template <typename T>
  void MoveRows(std::vector<T>& table) const {
    if (table.empty()) return;
    std::vector<T> kept;
    kept.reserve(old_rows_.size());
    for (const uint32_t row : old_rows_)
      kept.push_back(row != kNoPlace ? std::move(table[row]) : T());
    table = std::move(kept);
  }

  void MoveRows(Dense& table) const {
    if (table.rows() == 0) return;
    Dense kept(old_rows_.size(), table.cols());
    for (size_t i = 0; i < old_rows_.size(); ++i) {
      if (old_rows_[i] != kNoPlace) std::ranges::copy(table[old_rows_[i]], kept.data(i));
    }
    table = std::move(kept);
  }

  // For a list that names members. Entries of those who have gone are dropped.
  void Rename(std::vector<uint32_t>& rows) const {
    for (uint32_t& row : rows) row = NewRow(row);
    std::erase(rows, kNoPlace);
  }

  template <typename T>
  void Rename(std::vector<T>& entries, uint32_t T::* row) const {
    for (T& entry : entries) entry.*row = NewRow(entry.*row);
    std::erase_if(entries, [&](const T& entry) { return entry.*row == kNoPlace; });
  }

 private:
  std::span<const uint32_t> old_rows_;
  std::vector<uint32_t> new_rows_;
};

}  // namespace gingham
