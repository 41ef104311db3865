#include "core/clustering/block_model/dispersion.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gingham {
namespace {

// Data that follows the model gives 1, or less where members have rated much of a cluster.
constexpr double kMostDispersion = 1.05;

// Entry (k, l) is 1 over the share of cluster k's ratings that are with cluster l.
Dense InverseShares(const BlockCounts& counts, Side side) {
  Dense inverses(counts.clusters(side), counts.clusters(Other(side)));
  for (size_t k = 0; k < inverses.rows(); ++k) {
    const std::span<float> row = inverses[k];
    for (size_t l = 0; l < row.size(); ++l) {
      for (size_t level = 0; level < counts.levels; ++level)
        row[l] += static_cast<float>(counts.ratings[counts.Index(Oriented(side, k, l), level)]);
    }
    const float total = std::reduce(row.begin(), row.end());
    for (float& count : row) count = total / std::max(1.0F, count);
  }
  return inverses;
}

double Dispersion(const Observations& data, const Chain& chain, Side side) {
  const SparseRows<uint8_t>& rows = data.matrix[side];
  const Dense inverses = InverseShares(chain.counts, side);
  const std::vector<uint32_t>& others = chain.partitions[Other(side)].labels;
  const auto sums = rows.SumOverRows(2, [&](size_t begin, size_t end, double* sum) {
    std::vector<double> seen(inverses.cols());
    for (size_t row = begin; row < end; ++row) {
      const auto degree = static_cast<double>(rows.degree(row));
      if (degree < 2) continue;
      for (const uint32_t other : rows.indices(row)) ++seen[others[other]];
      for (size_t l = 0; l < seen.size(); ++l) {
        const double count = std::exchange(seen[l], 0);
        sum[0] +=
            count * (count - 1) * inverses[chain.partitions[side].labels[row]][l] / (degree - 1);
      }
      sum[1] += degree;
    }
  });
  return sums[0] / std::max(1.0, sums[1]);
}

}  // namespace

bool IsOverdispersed(const Observations& data, const Chain& chain) {
  return std::ranges::any_of(
      kSides, [&](Side side) { return Dispersion(data, chain, side) > kMostDispersion; });
}

}  // namespace gingham
