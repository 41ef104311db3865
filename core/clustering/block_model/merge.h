#pragma once

#include <cstddef>

#include "core/clustering/block_model/inference.h"

namespace gingham {

struct Merge {
  size_t kept = 0;
  size_t removed = 0;  // Above `kept`.
  double gain = 0;     // The estimated change in score.
};

// The most promising merge on a side that has at least two clusters.
Merge BestMerge(const Beliefs& beliefs, Side side);

// The merge of one cluster, with one of some others, that loses the least log likelihood.
Merge BestMergeOf(const BlockCounts& counts, Side side, size_t removed,
                  const std::vector<bool>& may_take);

// Leaves the score as it was, until the beliefs are settled again.
void Apply(const Merge& merge, Side side, Beliefs& beliefs);

}  // namespace gingham
