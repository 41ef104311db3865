#pragma once

#include <cmath>
#include <type_traits>

#include "core/base/side.h"
#include "core/linalg/sparse_rows.h"

namespace gingham {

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

// The entries may be in any order, but no pair may appear twice.
SparseMatrix MatrixFromEntries(size_t users, size_t items, std::span<const Entry> entries);

// The result's rows are in rising order whether or not those of `a` are. `a` has no team.
SparseRows<float> Transposed(const SparseRows<float>& a, size_t cols);

// Takes out entries that the matrix has, or puts in ones that it lacks. They are in the order of
// user and then item. One side is rebuilt at a time, to keep the peak of memory low.
void Remove(std::span<const Entry> entries, SparseMatrix& matrix);
void Insert(std::span<const Entry> entries, SparseMatrix& matrix);

// The matrix of the same shape with the entries whose values pass.
SparseMatrix Filtered(const SparseMatrix& matrix, bool (*passes)(float value));

template <typename Value>
BySide<size_t> ShapeOf(const Sparse<Value>& a) {
  return {a.users.rows(), a.items.rows()};
}

// The share of cells that have an entry.
double Density(const SparseMatrix& a);

// About the largest singular value that the matrix would have if its entries had random signs and
// were spread evenly: their root mean square times sqrt(d_users) + sqrt(d_items).
double NoiseLevel(const SparseMatrix& a);

// a * b. The second form reuses `result` if it has the right shape.
Dense Multiply(const SparseRows<float>& a, const Dense& b);
void Multiply(const SparseRows<float>& a, const Dense& b, Dense& result);

// The same with `b` rounded to about three digits, if `a` is so large that this saves time. `spare`
// is memory that calls can share.
void MultiplyRoughly(const SparseRows<float>& a, const Dense& b, LargeVector<uint32_t>& spare,
                     Dense& result);

// The mean of term(value) over the entries, or 0 if there are none.
template <typename Value, typename Term>
double MeanOver(const Sparse<Value>& matrix, const Term& term) {
  const SparseRows<Value>& rows = matrix.users;
  const auto sums = rows.SumOverRows(1, [&](size_t begin, size_t end, double* sum) {
    const std::span<const Value> values = rows.values(begin, end);
    double total = 0;
    const size_t count = values.size();
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; ++i) total += term(values[i]);
    *sum = total;
  });
  return sums[0] / static_cast<double>(std::max<size_t>(1, rows.entries()));
}

// For each member, 1 / sqrt(its number of entries + the mean number on its side).
template <typename Value>
BySide<std::vector<float>> DegreeWeights(const Sparse<Value>& matrix) {
  BySide<std::vector<float>> weights;
  for (const Side side : kSides) {
    const SparseRows<Value>& rows = matrix[side];
    const double mean = static_cast<double>(rows.entries() + 1) / static_cast<double>(rows.rows());
    for (size_t row = 0; row < rows.rows(); ++row) {
      weights[side].push_back(
          static_cast<float>(1 / std::sqrt(static_cast<double>(rows.degree(row)) + mean)));
    }
  }
  return weights;
}

// The matrix with the same pattern and the values map(user, item, value).
template <typename Value, typename Map>
auto MapValues(const Sparse<Value>& matrix, const Map& map) {
  using Result = std::invoke_result_t<Map, uint32_t, uint32_t, Value>;
  Sparse<Result> result;
  for (const Side side : kSides) {
    const SparseRows<Value>& rows = matrix[side];
    LargeVector<Result> values(rows.values().size());
    rows.ForOwnRows([&](size_t begin, size_t end) {
      Result* out = values.data() + rows.offset(begin);
      for (auto row = static_cast<uint32_t>(begin); row < end; ++row) {
        if (side == Side::kUsers) {
          rows.ForEach(row, [&](uint32_t item, Value value) { *out++ = map(row, item, value); });
        } else {
          rows.ForEach(row, [&](uint32_t user, Value value) { *out++ = map(user, row, value); });
        }
      }
    });
    result[side] = {rows.pattern(), std::move(values)};
  }
  return result;
}

// The entries for which keep(user, item, value) holds, by user and then by item.
template <typename Keep>
std::vector<Entry> EntriesWhere(const SparseMatrix& matrix, const Keep& keep) {
  return matrix.users.CollectOverRows<Entry>(
      [&](size_t begin, size_t end, std::vector<Entry>& entries) {
        for (auto user = static_cast<uint32_t>(begin); user < end; ++user) {
          matrix.users.ForEach(user, [&](uint32_t item, float value) {
            if (keep(user, item, value)) entries.push_back({user, item, value});
          });
        }
      });
}

}  // namespace gingham
