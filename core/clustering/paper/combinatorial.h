#pragma once

#include "core/clustering/paper/paper.h"
#include "core/linalg/dense.h"

namespace gingham {

inline constexpr size_t kMostExactMembers = 20;
inline constexpr size_t kMostGreedyMembers = 3000;

// For every pair of users, the number of items that both rated, and on how many of those they
// disagree. For pairs of items, the same with the sides swapped.
struct PairCounts {
  Dense shared;
  Dense disagreements;
};

PairCounts CountPairs(const SparseMatrix& signs, Side side, const Monitor& monitor);

// Algorithm 1 by branch and bound: of the partitions whose sizes differ by at most one, one with
// the fewest disagreements within clusters.
Partition ExactPartition(const Dense& disagreements, size_t count, const Monitor& monitor);

// The greedy variant from the proof of Algorithm 1's theorem: take out a large set that has no
// disagreement, and repeat. Noisy ratings have no such sets, so a few tolerances are tried.
Partition GreedyPartition(const PairCounts& pairs, size_t count, const Monitor& monitor);

// Searches each side exactly if it is small enough, and greedily if not. `options.clusters` must be
// set for both sides.
PaperResult ClusterCombinatorial(const SparseMatrix& signs, const ClusterOptions& options,
                                 Monitor& monitor);

}  // namespace gingham
