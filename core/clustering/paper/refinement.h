#pragma once

#include <cstdint>

#include "core/base/monitor.h"
#include "core/linalg/sparse.h"
#include "core/linalg/svd.h"

namespace gingham {

// Convex refinement at any size. It solves
//
//   minimise  1/2 * sum over ratings of (X_ij - Y_ij)^2  +  lambda * |Y|_*
//
// in factored form, starting from the SVD of X. The paper's program bounds every cell, which makes
// it dense. This one touches only the ratings, so memory is that of X and the factors.
Svd RefineConvex(const SparseMatrix& x, const Svd& start, uint64_t seed, Monitor& monitor);

}  // namespace gingham
