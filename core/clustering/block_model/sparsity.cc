#include "core/clustering/block_model/sparsity.h"

#include <fmt/core.h>

#include <algorithm>

namespace gingham {
namespace {

size_t MedianDegree(const SparseRows<uint8_t>& rows) {
  std::vector<size_t> degrees(rows.rows());
  for (size_t row = 0; row < rows.rows(); ++row) degrees[row] = rows.degree(row);
  const auto middle = degrees.begin() + std::ssize(degrees) / 2;
  std::ranges::nth_element(degrees, middle);
  return *middle;
}

}  // namespace

size_t EnoughRatings(size_t other_clusters) { return std::max<size_t>(30, 2 * other_clusters); }

Sparsity JudgeSparsity(const Observations& data, BySide<size_t> clusters) {
  const BySide<size_t> median = {MedianDegree(data.matrix.users), MedianDegree(data.matrix.items)};
  for (const Side side : kSides) {
    const size_t enough = EnoughRatings(clusters[Other(side)]);
    if (median[side] >= enough) continue;
    return {true, fmt::format("the data is sparse: the median {} has {} ratings, under {}",
                              Noun(side), median[side], enough)};
  }
  return {false, fmt::format("the data is dense: the median user has {} ratings and item {}",
                             median.users, median.items)};
}

}  // namespace gingham
