#include "core/linalg/sparse.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gingham {
namespace {

// A stable counting sort of the entries into the rows of one side.
SparseRows<float> RowsOf(Side side, size_t rows, std::span<const Entry> entries) {
  auto pattern = std::make_shared<Pattern>();
  std::vector<size_t>& offsets = pattern->offsets;
  offsets.resize(rows + 1);
  for (const Entry& entry : entries) ++offsets[entry[side] + 1];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  pattern->indices.resize(entries.size());
  LargeVector<float> values(entries.size());
  std::vector<size_t> next = offsets;
  for (const Entry& entry : entries) {
    const size_t to = next[entry[side]]++;
    pattern->indices[to] = entry[Other(side)];
    values[to] = entry.value;
  }
  return {std::move(pattern), std::move(values)};
}

SparseRows<float> Edited(const SparseRows<float>& rows, const SparseRows<float>& edits,
                         bool insert) {
  auto pattern = std::make_shared<Pattern>(
      Pattern{rows.pattern()->offsets, {}, rows.team(), rows.pattern()->bounds});
  for (size_t row = 0; row <= rows.rows(); ++row) {
    const size_t before = edits.offset(std::clamp(row, rows.own_begin(), rows.own_end())) -
                          edits.offset(rows.own_begin());
    pattern->offsets[row] = insert ? rows.offset(row) + before : rows.offset(row) - before;
  }
  pattern->indices.resize(pattern->offsets.back());
  LargeVector<float> values(pattern->offsets.back());
  rows.ForOwnRows([&](size_t begin, size_t end) {
    const uint32_t* indices = rows.pattern()->indices.data();
    size_t from = rows.offset(begin);
    size_t to = pattern->offsets[begin];
    const auto copy_until = [&](size_t stop) {
      std::copy(indices + from, indices + stop, pattern->indices.data() + to);
      std::copy(rows.values().data() + from, rows.values().data() + stop, values.data() + to);
      to += stop - from;
      from = stop;
    };
    for (size_t row = begin; row < end; ++row) {
      edits.ForEach(row, [&](uint32_t col, float value) {
        copy_until(std::lower_bound(indices + std::max(from, rows.offset(row)),
                                    indices + rows.offset(row + 1), col) -
                   indices);
        if (!insert) {
          ++from;
          return;
        }
        pattern->indices[to] = col;
        values[to++] = value;
      });
    }
    copy_until(rows.offset(end));
  });
  pattern->CountOverTeam();
  return {std::move(pattern), std::move(values)};
}

void Edit(std::span<const Entry> entries, bool insert, SparseMatrix& matrix) {
  if (entries.empty()) return;
  for (const Side side : kSides)
    matrix[side] = Edited(matrix[side], RowsOf(side, matrix[side].rows(), entries), insert);
}

}  // namespace

void Pattern::CountOverTeam() {
  if (team == nullptr) return;
  degrees.resize(offsets.size() - 1);
  for (size_t row = 0; row < degrees.size(); ++row)
    degrees[row] = static_cast<uint32_t>(offsets[row + 1] - offsets[row]);
  team->Share(degrees.data(), sizeof(uint32_t), bounds);
  entries = std::reduce(degrees.begin(), degrees.end(), size_t{0});
}

SparseRows<float> Transposed(const SparseRows<float>& a, size_t cols) {
  // Each stripe of rows counts its entries by column, and then writes them at its own places.
  const size_t stripes = a.entries() > 16 * cols ? 4 : 1;
  std::vector<std::vector<size_t>> next(stripes, std::vector<size_t>(cols));
  const auto for_each = [&](const auto& visit) {
    ParallelFor(stripes, 1, [&](size_t stripe, size_t /*end*/) {
      size_t* places = next[stripe].data();
      for (size_t row = a.rows() * stripe / stripes; row < a.rows() * (stripe + 1) / stripes; ++row)
        a.ForEach(row, [&](uint32_t col, float value) { visit(places[col]++, row, value); });
    });
  };
  for_each([](size_t, size_t, float) {});
  auto pattern = std::make_shared<Pattern>();
  size_t total = 0;
  for (size_t col = 0; col < cols; ++col) {
    for (std::vector<size_t>& counts : next) total += std::exchange(counts[col], total);
    pattern->offsets.push_back(total);
  }
  pattern->indices.resize(total);
  LargeVector<float> values(total);
  for_each(
      [indices = pattern->indices.data(), out = values.data()](size_t to, size_t row, float x) {
        indices[to] = static_cast<uint32_t>(row);
        out[to] = x;
      });
  return {std::move(pattern), std::move(values)};
}

SparseMatrix MatrixFromEntries(size_t users, size_t items, std::span<const Entry> entries) {
  SparseMatrix matrix;
  matrix.users = Transposed(RowsOf(Side::kItems, items, entries), users);
  matrix.items = Transposed(matrix.users, items);
  return matrix;
}

void Remove(std::span<const Entry> entries, SparseMatrix& matrix) { Edit(entries, false, matrix); }
void Insert(std::span<const Entry> entries, SparseMatrix& matrix) { Edit(entries, true, matrix); }

SparseMatrix Filtered(const SparseMatrix& matrix, bool (*passes)(float value)) {
  SparseMatrix result;
  for (const Side side : kSides) {
    const SparseRows<float>& rows = matrix[side];
    auto pattern = std::make_shared<Pattern>(Pattern{{0}, {}, rows.team(), rows.pattern()->bounds});
    LargeVector<float> values;
    for (size_t row = 0; row < rows.rows(); ++row) {
      rows.ForEach(row, [&](uint32_t col, float value) {
        if (!passes(value)) return;
        pattern->indices.push_back(col);
        values.push_back(value);
      });
      pattern->offsets.push_back(values.size());
    }
    pattern->CountOverTeam();
    result[side] = {std::move(pattern), std::move(values)};
  }
  return result;
}

double Density(const SparseMatrix& a) {
  return static_cast<double>(a.users.entries()) /
         static_cast<double>(a.users.rows() * a.items.rows());
}

double NoiseLevel(const SparseMatrix& a) {
  const double squares = static_cast<double>(a.users.entries()) *
                         MeanOver(a, [](double value) { return value * value; });
  return std::sqrt(squares / static_cast<double>(a.users.rows())) +
         std::sqrt(squares / static_cast<double>(a.items.rows()));
}

Dense Multiply(const SparseRows<float>& a, const Dense& b) {
  Dense result;
  Multiply(a, b, result);
  return result;
}

void Multiply(const SparseRows<float>& a, const Dense& b, Dense& result) {
  if (result.rows() != a.rows() || result.cols() != b.cols()) result = Dense(a.rows(), b.cols());
  a.ForOwnRows([&](size_t begin, size_t end) {
    kernels::SparseProduct(a.Range(begin, end), TableOf(b), result.data(begin));
  });
  a.Share(result);
}

void MultiplyRoughly(const SparseRows<float>& a, const Dense& b, LargeVector<uint32_t>& spare,
                     Dense& result) {
  if (a.entries() < 2'000'000 || b.stride() % 32 != 0) return Multiply(a, b, result);
  if (result.rows() != a.rows() || result.cols() != b.cols()) result = Dense(a.rows(), b.cols());
  const size_t words = b.stride() / 2;
  spare.resize(std::max(spare.size(), b.rows() * words));
  ParallelFor(b.rows(), 4096, [&](size_t begin, size_t end) {
    kernels::Halve(TableOf(b, begin), end - begin, &spare[begin * words]);
  });
  a.ForOwnRows([&](size_t begin, size_t end) {
    kernels::SparseProduct(a.Range(begin, end), kernels::HalfTable{spare.data(), b.stride()},
                           result.data(begin));
    for (size_t row = begin; row < end && b.cols() < b.stride(); ++row)
      std::fill(result.data(row) + b.cols(), result.data(row + 1), 0.0F);
  });
  a.Share(result);
}

}  // namespace gingham
