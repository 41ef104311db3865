#pragma once

#include "core/clustering/paper/paper.h"
#include "core/linalg/svd.h"

// The paper's convex program, over every cell of the users x items matrix:
//
//   maximise <R, Y> - lambda * |Y|_*   subject to   -1 <= Y_ij <= 1.

namespace gingham {

inline constexpr size_t kMostConvexCells = 25'000'000;

struct ConvexSolution {
  Svd y;
  ConvexReport report;
  // The Lagrange multipliers of the bounds. At the optimum, the spectral norm of R - multipliers is
  // at most lambda, and the multipliers' absolute values add up to the objective.
  Dense multipliers;
};

struct ConvexStop {
  // The solver has converged when the root mean square of its residuals stays at or below this.
  double tolerance = 2e-3;
  uint32_t most_steps = 0;  // 0 is the solver's own limit.
};

ConvexSolution SolveConvex(const SparseMatrix& signs, const ConvexOptions& options,
                           const ConvexStop& stop, uint64_t seed, Monitor& monitor);

// The paper's Algorithm 2. Rows of Y are never exactly equal in floating point, so k-means groups
// them. `options.clusters` must be set for both sides.
PaperResult ClusterConvex(const SparseMatrix& signs, const ClusterOptions& options,
                          Monitor& monitor);

// Y as a dense matrix.
Dense Expand(const Svd& y);

}  // namespace gingham
