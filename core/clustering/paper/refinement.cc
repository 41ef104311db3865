#include "core/clustering/paper/refinement.h"

#include <cmath>

#include "core/linalg/factorization.h"

namespace gingham {

Svd RefineConvex(const SparseMatrix& x, const Svd& start, uint64_t seed, Monitor& monitor) {
  // Large matrices have large clusters, which show after fewer passes.
  const int passes = x.users.entries() > 2'000'000 ? 6 : 20;
  // Lambda as a share of NoiseLevel(x). Results are about the same from 0.1 to 0.4.
  constexpr double kLambdaShare = 0.2;
  const size_t rank = start.values.size();
  Factors factors = RandomFactors(x, Padded(rank + rank / 2), seed);
  // X is about its density times Y, so this is the spectral estimate of Y's column factors.
  for (size_t col = 0; col < rank; ++col) {
    const auto scale = static_cast<float>(std::sqrt(start.values[col] / Density(x) / 4));
    for (size_t item = 0; item < x.items.rows(); ++item) {
      factors.items[item][col] = scale * start.vectors.items[item][col];
    }
  }
  Factorize(x, {.penalty = static_cast<float>(kLambdaShare * NoiseLevel(x))}, passes, factors,
            monitor);
  const Dense left = Orthonormalized(factors.users);
  return SvdOfProduct(left, Multiply(factors.items, MultiplyTransposed(factors.users, left)));
}

}  // namespace gingham
