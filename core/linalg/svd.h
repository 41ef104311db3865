#pragma once

#include <cstdint>
#include <vector>

#include "core/base/monitor.h"
#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/sparse.h"

namespace gingham {

// A ~ vectors.users * diag(values) * transpose(vectors.items). Directions beyond the rank of A have
// the value 0 and zero vectors.
struct Svd {
  std::vector<double> values;  // Falling.
  BySide<Dense> vectors;

  // Each member's coordinates in the best approximation of this rank: vectors times values.
  Dense Coordinates(Side side, size_t rank) const;
};

struct SvdOptions {
  size_t rank = 0;
  uint64_t seed = 0;
  // Stop when a step raises no wanted value by more than this share of it.
  double tolerance = 2e-3;
  int most_steps = 60;
  // Unless this rank is 0, the matrix is taken less the product of two tables of that width: the
  // users' and the transpose of the items'. That product is never formed.
  size_t subtracted_rank = 0;
  BySide<SparseRows<float>> subtracted;
};

// The largest min(rank, users, items) singular triplets, by block iteration from a seeded start.
// Iterating a whole block finds repeated values, which Lanczos methods drop.
Svd TruncatedSvd(const SparseMatrix& a, const SvdOptions& options, Monitor& monitor);

// The SVD of left * transpose(right), where the columns of `left` are orthonormal or zero.
Svd SvdOfProduct(const Dense& left, const Dense& right);

// Orthonormal columns with the span of those of `a`; columns beyond its rank are zero.
Dense Orthonormalized(Dense a);

}  // namespace gingham
