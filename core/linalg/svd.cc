#include "core/linalg/svd.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/small_solvers.h"

namespace gingham {
namespace {

// Below this share of the largest, an eigenvalue of a Gram matrix of floats is rounding error.
constexpr double kNegligible = 1e-6;
constexpr size_t kOversampling = 6;

// 1 / sqrt(value), or 0 for a negligible one.
std::vector<double> InverseRoots(const std::vector<double>& values) {
  std::vector<double> roots;
  roots.reserve(values.size());
  for (const double value : values) {
    roots.push_back(value > 0 && value > kNegligible * values[0] ? 1 / std::sqrt(value) : 0);
  }
  return roots;
}

std::vector<double> Reciprocals(std::vector<double> values) {
  for (double& value : values) value = value > 0 ? 1 / value : 0;
  return values;
}

bool Settled(const std::vector<double>& before, const std::vector<double>& now, size_t rank,
             double tolerance) {
  if (before.empty()) return false;
  for (size_t i = 0; i < rank; ++i) {
    if (now[i] - before[i] > 2 * tolerance * now[i] + kNegligible * now[0]) return false;
  }
  return true;
}

}  // namespace

Dense Svd::Coordinates(Side side, size_t rank) const {
  Dense coordinates = WithColumns(vectors[side], std::min(rank, values.size()));
  ScaleColumns(coordinates, values);
  return coordinates;
}

Dense Orthonormalized(Dense a) {
  for (int pass = 0; pass < 2; ++pass) {
    EigenPairs gram = SymmetricEigen(MultiplyTransposed(a, a));
    ScaleColumns(gram.vectors, InverseRoots(gram.values));
    a = Multiply(a, gram.vectors);
    // One pass is exact enough unless the columns were nearly dependent.
    if (gram.values.empty() || gram.values.back() > 0.05 * gram.values.front()) break;
  }
  return a;
}

Svd SvdOfProduct(const Dense& left, const Dense& right) {
  const EigenPairs gram = SymmetricEigen(MultiplyTransposed(right, right));
  const std::vector<double> inverses = InverseRoots(gram.values);
  Svd svd{Reciprocals(inverses), {Multiply(left, gram.vectors), Multiply(right, gram.vectors)}};
  ScaleColumns(svd.vectors.items, inverses);
  return svd;
}

Svd TruncatedSvd(const SparseMatrix& a, const SvdOptions& options, Monitor& monitor) {
  const Side small = a.users.rows() < a.items.rows() ? Side::kUsers : Side::kItems;
  const Side large = Other(small);
  const size_t size = a[small].rows();
  const size_t rank = std::min(options.rank, size);
  const size_t block = std::min(Padded(rank + kOversampling), size);

  Dense basis = Orthonormalized(RandomDense(size, block, 1, options.seed));
  EigenPairs ritz;
  Dense halfway;
  Dense image;
  LargeVector<uint32_t> spare;
  BySide<SparseRows<float>> turned;
  for (const Side side : kSides)
    turned[side] = Transposed(options.subtracted[side], options.subtracted_rank);
  const auto multiply = [&](Side side, const Dense& b, Dense& result) {
    MultiplyRoughly(a[side], b, spare, result);
    if (options.subtracted_rank == 0) return;
    const Dense part = Multiply(options.subtracted[side], Multiply(turned[Other(side)], b));
    std::transform(result.data(), result.data(result.rows()), part.data(), result.data(),
                   std::minus<>());
  };
  for (int step = 1;; ++step) {
    monitor.Report(step, options.most_steps);
    multiply(large, basis, halfway);
    multiply(small, halfway, image);
    const std::vector<double> before = std::move(ritz.values);
    ritz = SymmetricEigen(MultiplyTransposed(basis, image));
    if (step >= options.most_steps || Settled(before, ritz.values, rank, options.tolerance)) break;

    // Centring the unwanted eigenvalues on zero about halves the steps. Scaling each Ritz vector's
    // image back to unit size keeps small values from drowning in the rounding of large ones.
    const auto shift = static_cast<float>(std::max(0.0, ritz.values.back()) / 2);
    for (size_t row = 0; row < size; ++row) {
      for (size_t col = 0; col < block; ++col) image[row][col] -= shift * basis[row][col];
    }
    std::vector<double> scales = InverseRoots(ritz.values);
    for (double& scale : scales) scale *= scale;
    ScaleColumns(ritz.vectors, scales);
    basis = Orthonormalized(Multiply(image, ritz.vectors));
  }

  Svd svd;
  const std::vector<double> inverses = InverseRoots(ritz.values);
  svd.values = Reciprocals(inverses);
  svd.values.resize(rank);
  svd.vectors[small] = Multiply(basis, WithColumns(ritz.vectors, rank));
  ScaleColumns(ritz.vectors, inverses);
  svd.vectors[large] = Multiply(halfway, WithColumns(ritz.vectors, rank));
  return svd;
}

}  // namespace gingham
