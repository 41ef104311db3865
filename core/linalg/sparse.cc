#include "core/linalg/sparse.h"

#include <cmath>
#include <numeric>

namespace gingham {
namespace {

// Builds rows by counting sort. for_each(visit) calls visit(row, column, value) for every entry.
template <typename ForEach>
SparseRows<float> Scatter(size_t rows, const ForEach& for_each) {
  auto pattern = std::make_shared<Pattern>();
  std::vector<size_t>& offsets = pattern->offsets;
  offsets.resize(rows + 1);
  for_each([&](uint32_t row, uint32_t /*col*/, float /*value*/) { ++offsets[row + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  pattern->indices.resize(offsets.back());
  std::vector<float> values(offsets.back());
  std::vector<size_t> next = offsets;
  for_each([&](uint32_t row, uint32_t col, float value) {
    const size_t entry = next[row]++;
    pattern->indices[entry] = col;
    values[entry] = value;
  });
  return {std::move(pattern), std::move(values)};
}

// The result's rows are in rising order whether or not those of `a` are.
SparseRows<float> Transposed(const SparseRows<float>& a, size_t cols) {
  return Scatter(cols, [&](const auto& visit) {
    for (uint32_t row = 0; row < a.rows(); ++row) {
      a.ForEach(row, [&](uint32_t col, float value) { visit(col, row, value); });
    }
  });
}

}  // namespace

SparseMatrix MatrixFromEntries(size_t users, size_t items, std::span<const Entry> entries) {
  return MatrixFromItemRows(users, Scatter(items, [&](const auto& visit) {
                              for (const Entry& e : entries) visit(e.item, e.user, e.value);
                            }));
}

SparseMatrix MatrixFromItemRows(size_t users, SparseRows<float> by_item) {
  const size_t items = by_item.rows();
  SparseMatrix matrix;
  matrix.users = Transposed(by_item, users);
  by_item = {};
  matrix.items = Transposed(matrix.users, items);
  return matrix;
}

double Density(const SparseMatrix& a) {
  return static_cast<double>(a.users.entries()) /
         static_cast<double>(a.users.rows() * a.items.rows());
}

double NoiseLevel(const SparseMatrix& a) {
  double squares = 0;
  for (const float value : a.users.values()) squares += double{value} * value;
  return std::sqrt(squares / static_cast<double>(a.users.rows())) +
         std::sqrt(squares / static_cast<double>(a.items.rows()));
}

Dense Multiply(const SparseRows<float>& a, const Dense& b) {
  Dense result(a.rows(), b.cols());
  ParallelFor(a.rows(), a.grain(), [&](size_t begin, size_t end) {
    kernels::SparseProduct(a.Range(begin, end), TableOf(b), result.data(begin));
  });
  return result;
}

}  // namespace gingham
