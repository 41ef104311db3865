#pragma once

#include <optional>

#include "core/base/monitor.h"
#include "core/clustering/partition.h"
#include "core/linalg/sparse.h"

namespace gingham {

// Steps 3 and 4 of Algorithm 3. Each block takes the majority of its ratings, and each member moves
// to the cluster whose block ratings agree most with its own. Users move first, and items then move
// given the users' new clusters. A member stays where it is on a tie, so every move raises the
// total agreement and the loop must end. Stops when nothing moves, or after `rounds` rounds.
void VoteAndRecluster(const SparseMatrix& signs, std::optional<uint32_t> rounds,
                      CoPartition& partitions, Monitor& monitor);

// Joins the clusters of `side` that have the same rating for every block.
void JoinIdentical(const SparseMatrix& signs, Side side, CoPartition& partitions);

}  // namespace gingham
