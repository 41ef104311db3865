#pragma once

#include <cstdint>
#include <span>

#include "core/base/monitor.h"
#include "core/linalg/sparse.h"

namespace gingham {

// Estimates a rank from singular values in descending order, as the number of values before the
// last wide gap. A gap is wide if it exceeds the next six together. The noise's values lie close
// together, so the last wide gap is where the signal ends, although for a random block matrix it is
// seldom the widest. If there are too few values for that test, the widest gap is used.
size_t RankByEigengap(std::span<const double> values);

// Estimates the number of clusters as that rank, but at least 2, because two opposite clusters have
// rank 1. Clusters whose block ratings are linearly dependent are undercounted.
size_t ClustersByEigengap(const SparseMatrix& signs, uint64_t seed, Monitor& monitor);

}  // namespace gingham
