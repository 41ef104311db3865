#pragma once

#include "core/clustering/paper/paper.h"

namespace gingham {

// The nearest-neighbour method. Two members' similarity is the number of ratings on which they
// agree. A cluster is a member together with the K - 1 unassigned members most similar to it, where
// K is the mean cluster size. Only a few members' neighbours are computed, so the matrix may be of
// any size. `options.clusters` must be set for both sides.
PaperResult ClusterNeighbors(const SparseMatrix& signs, const ClusterOptions& options,
                             Monitor& monitor);

}  // namespace gingham
