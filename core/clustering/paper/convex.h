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
  // Multipliers of the bounds. At the optimum |R - multipliers|_2 <= lambda, and the sum of their
  // sizes equals the objective.
  Dense multipliers;
};

struct ConvexStop {
  // The root mean square by which Y may miss the solver's fixed point.
  double tolerance = 2e-3;
  uint32_t most_steps = 0;  // 0 is the solver's own limit.
};

ConvexSolution SolveConvex(const SparseMatrix& signs, const ConvexOptions& options,
                           const ConvexStop& stop, uint64_t seed, Monitor& monitor);

// Algorithm 2. Rows of Y are never exactly equal in floating point, so k-means groups them.
// Both counts must be given.
PaperResult ClusterConvex(const SparseMatrix& signs, const ClusterOptions& options,
                          Monitor& monitor);

// Y as a dense matrix.
Dense Expand(const Svd& y);

}  // namespace gingham
