#include "core/clustering/paper/eigengap.h"

#include <algorithm>

#include "core/linalg/svd.h"

namespace gingham {
namespace {

constexpr size_t kGapsCompared = 6;
constexpr size_t kValuesExamined = 74;

}  // namespace

size_t RankByEigengap(std::span<const double> values) {
  size_t widest = 1;
  size_t last_wide = 0;
  const auto gap = [&](size_t rank) { return values[rank - 1] - values[rank]; };
  for (size_t rank = 1; rank < values.size(); ++rank) {
    if (gap(rank) > gap(widest)) widest = rank;
    const bool comparable = rank + kGapsCompared < values.size();
    if (comparable && gap(rank) > values[rank] - values[rank + kGapsCompared] &&
        gap(rank) > 0.01 * values[0]) {
      last_wide = rank;
    }
  }
  return last_wide > 0 ? last_wide : widest;
}

size_t ClustersByEigengap(const SparseMatrix& signs, uint64_t seed, Monitor& monitor) {
  const Svd svd = TruncatedSvd(signs, {.rank = kValuesExamined, .seed = seed}, monitor);
  return std::max<size_t>(2, RankByEigengap(svd.values));
}

}  // namespace gingham
