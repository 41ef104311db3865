#pragma once

#include <array>

#include "core/clustering/paper/paper.h"
#include "core/linalg/svd.h"

namespace gingham {

// Step 1 of Algorithm 3: two independent samples, each with half of the ratings.
std::array<SparseMatrix, 2> SplitSample(const SparseMatrix& signs, uint64_t seed);

// Step 2 of Algorithm 3: clusters the rows and columns of a truncated SVD, whose rank is the
// smaller of the two numbers of clusters. `options.clusters` must be set for both sides.
PaperResult ClusterSpectral(const SparseMatrix& signs, const ClusterOptions& options,
                            Monitor& monitor);

// Runs k-means on the rows and columns of `svd`, cut to the rank of the smaller count.
CoPartition ClusterRowsAndColumns(const Svd& svd, BySide<size_t> counts, uint64_t seed,
                                  const Monitor& monitor);

}  // namespace gingham
