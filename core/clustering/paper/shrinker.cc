#include "core/clustering/paper/shrinker.h"

#include <algorithm>
#include <cmath>

namespace gingham {
namespace {

constexpr size_t kSpare = 8;

}  // namespace

Shrinker::Shrinker(size_t rows, size_t cols, uint64_t seed)
    : full_rank_(std::min(rows, cols)),
      random_(seed),
      basis_(RandomDense(cols, std::min(full_rank_, 2 * kRowAlignment), 1, seed)) {}

Svd Shrinker::Shrink(const Dense& a, double threshold) {
  const Dense left = Orthonormalized(Multiply(a, basis_));
  Svd svd = SvdOfProduct(left, MultiplyTransposed(a, left));
  const auto count_above = [&](double floor) {
    return static_cast<size_t>(
        std::ranges::count_if(svd.values, [=](double v) { return v > floor; }));
  };
  const size_t rank = count_above(threshold);
  complete_ = rank < basis_.cols() || rank == full_rank_;

  const size_t width = std::min({Padded(rank + rank / 8 + kSpare), kWidest, full_rank_});
  basis_ = WithColumns(svd.vectors.items, width);
  const size_t found = count_above(0);
  const double scale = 1 / std::sqrt(basis_.rows());
  for (size_t row = 0; row < basis_.rows(); ++row) {
    for (size_t col = found; col < width; ++col) {
      basis_[row][col] = static_cast<float>(scale * (2 * random_.Uniform() - 1));
    }
  }

  svd.values.resize(rank);
  for (double& value : svd.values) value -= threshold;
  for (const Side side : kSides) svd.vectors[side] = WithColumns(svd.vectors[side], rank);
  return svd;
}

}  // namespace gingham
