#pragma once

#include <cstdint>
#include <span>

#include "core/base/monitor.h"
#include "core/linalg/sparse.h"

namespace gingham {

// The number of falling singular values before the last wide gap: one wider than the next six
// together. The noise's values lie close together, so this is the gap where the signal ends, which
// for a random block matrix is seldom the widest. Too few values to tell give the widest gap.
size_t RankByEigengap(std::span<const double> values);

// The rank by the eigengap, and at least 2 because two opposite clusters have rank 1. Clusters
// whose block ratings are linearly dependent are undercounted.
size_t ClustersByEigengap(const SparseMatrix& signs, uint64_t seed, Monitor& monitor);

}  // namespace gingham
