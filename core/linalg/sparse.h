#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/base/parallel.h"
#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/kernels.h"

namespace gingham {

// Where a sparse matrix has entries: row r has those from offsets[r] to offsets[r + 1].
struct Pattern {
  std::vector<size_t> offsets = {0};
  std::vector<uint32_t> indices;
};

// A matrix in compressed rows. Matrices derived from one another share their pattern.
template <typename Value>
class SparseRows {
 public:
  SparseRows() = default;
  SparseRows(std::shared_ptr<const Pattern> pattern, std::vector<Value> values)
      : pattern_(std::move(pattern)), values_(std::move(values)) {}

  size_t rows() const { return pattern_->offsets.size() - 1; }
  size_t entries() const { return values_.size(); }
  size_t offset(size_t row) const { return pattern_->offsets[row]; }
  size_t degree(size_t row) const { return offset(row + 1) - offset(row); }
  const std::shared_ptr<const Pattern>& pattern() const { return pattern_; }
  std::span<const Value> values() const { return values_; }

  std::span<const uint32_t> indices(size_t row) const {
    return std::span(pattern_->indices).subspan(offset(row), degree(row));
  }

  // Rows in a range of about 16,000 entries, for a parallel loop.
  size_t grain() const { return 1 + (size_t{1} << 14) * rows() / (entries() + rows() + 1); }

  kernels::Rows<Value> Range(size_t begin, size_t end) const {
    return {end - begin, &pattern_->offsets[begin], pattern_->indices.data(), values_.data()};
  }

  // Calls visit(column, value) for each entry of the row.
  template <typename Visit>
  void ForEach(size_t row, const Visit& visit) const {
    const uint32_t* indices = pattern_->indices.data();
    for (size_t entry = offset(row), end = offset(row + 1); entry < end; ++entry) {
      visit(indices[entry], values_[entry]);
    }
  }

 private:
  std::shared_ptr<const Pattern> pattern_ = std::make_shared<Pattern>();
  std::vector<Value> values_;
};

// A users x items matrix held both by user and by item, with every row in rising order, so that
// either side's work divides by rows.
template <typename Value>
using Sparse = BySide<SparseRows<Value>>;
using SparseMatrix = Sparse<float>;

struct Entry {
  uint32_t user = 0;
  uint32_t item = 0;
  float value = 0;

  uint32_t operator[](Side side) const { return side == Side::kUsers ? user : item; }
};

// No pair may appear twice, here or in MatrixFromItemRows. Neither needs any order.
SparseMatrix MatrixFromEntries(size_t users, size_t items, std::span<const Entry> entries);
SparseMatrix MatrixFromItemRows(size_t users, SparseRows<float> by_item);

inline BySide<size_t> ShapeOf(const SparseMatrix& a) { return {a.users.rows(), a.items.rows()}; }

// The share of cells that have an entry.
double Density(const SparseMatrix& a);

// About the largest singular value that the matrix would have if its entries had random signs and
// were spread evenly: their root mean square times sqrt(d_users) + sqrt(d_items).
double NoiseLevel(const SparseMatrix& a);

// a * b.
Dense Multiply(const SparseRows<float>& a, const Dense& b);

// The matrix with the same pattern and the values map(user, item, value).
template <typename Value, typename Map>
auto MapValues(const Sparse<Value>& matrix, const Map& map) {
  using Result = std::invoke_result_t<Map, uint32_t, uint32_t, Value>;
  Sparse<Result> result;
  for (const Side side : kSides) {
    const SparseRows<Value>& rows = matrix[side];
    std::vector<Result> values(rows.entries());
    ParallelFor(rows.rows(), rows.grain(), [&](size_t begin, size_t end) {
      Result* out = values.data() + rows.offset(begin);
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        rows.ForEach(row, [&](uint32_t col, Value value) {
          *out++ = side == Side::kUsers ? map(row, col, value) : map(col, row, value);
        });
      }
    });
    result[side] = {rows.pattern(), std::move(values)};
  }
  return result;
}

// The matrix of the same shape with the entries for which keep(user, item, value) holds.
template <typename Keep>
SparseMatrix Filter(const SparseMatrix& matrix, const Keep& keep) {
  SparseMatrix result;
  for (const Side side : kSides) {
    const SparseRows<float>& rows = matrix[side];
    const auto for_kept = [&](size_t row, const auto& visit) {
      const auto own = static_cast<uint32_t>(row);
      rows.ForEach(row, [&](uint32_t col, float value) {
        if (side == Side::kUsers ? keep(own, col, value) : keep(col, own, value)) visit(col, value);
      });
    };
    auto pattern = std::make_shared<Pattern>();
    std::vector<size_t>& offsets = pattern->offsets;
    offsets.resize(rows.rows() + 1);
    ParallelFor(rows.rows(), rows.grain(), [&](size_t begin, size_t end) {
      for (size_t row = begin; row < end; ++row) {
        for_kept(row, [&](uint32_t /*col*/, float /*value*/) { ++offsets[row + 1]; });
      }
    });
    for (size_t row = 0; row < rows.rows(); ++row) offsets[row + 1] += offsets[row];
    pattern->indices.resize(offsets.back());
    std::vector<float> values(offsets.back());
    ParallelFor(rows.rows(), rows.grain(), [&](size_t begin, size_t end) {
      size_t next = offsets[begin];
      for (size_t row = begin; row < end; ++row) {
        for_kept(row, [&](uint32_t col, float value) {
          pattern->indices[next] = col;
          values[next++] = value;
        });
      }
    });
    result[side] = {std::move(pattern), std::move(values)};
  }
  return result;
}

// The entries for which keep(user, item, value) holds, by user and then by item.
template <typename Keep>
std::vector<Entry> EntriesWhere(const SparseMatrix& matrix, const Keep& keep) {
  std::vector<Entry> entries;
  for (uint32_t user = 0; user < matrix.users.rows(); ++user) {
    matrix.users.ForEach(user, [&](uint32_t item, float value) {
      if (keep(user, item, value)) entries.push_back({user, item, value});
    });
  }
  return entries;
}

}  // namespace gingham
