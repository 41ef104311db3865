#pragma once

#include <cstddef>
#include <vector>

#include "core/clustering/block_model/merge.h"

namespace gingham {

// Joins the side's clusters that have members, two at a time, until `fewest` are left. Each step
// takes the pair that loses the least log likelihood. Clusters keep their numbers throughout. The
// counts must be whole numbers, as those of a hard clustering are.
std::vector<Merge> MergeOrder(const BlockCounts& counts, Side side, size_t fewest);

}  // namespace gingham
