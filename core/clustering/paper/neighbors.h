#pragma once

#include "core/clustering/paper/paper.h"

namespace gingham {

// The nearest-neighbour method. Two members' similarity is the number of ratings on which they
// agree. A cluster is a member with its K - 1 most similar free members, where K is the mean
// cluster size. Only a few members' neighbours are computed, so any size of matrix will do.
// Both counts must be given.
PaperResult ClusterNeighbors(const SparseMatrix& signs, const ClusterOptions& options,
                             Monitor& monitor);

}  // namespace gingham
