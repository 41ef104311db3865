#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/clustering/block_model/inference.h"

namespace gingham {

struct Split {
  size_t cluster = 0;
  std::array<Tally, 2> halves;
  double gain = 0;  // The estimated change in score.
};

// A way to split each cluster that has two members or more, the most promising first. A sample of
// its members is divided along the direction in which their ratings depart most from the cluster's,
// and the division is improved as a mixture of two clusters. A sample stops growing at about
// `most_ratings`.
std::vector<Split> ProposeSplits(const Observations& data, const Beliefs& beliefs, Side side,
                                 uint64_t seed, const Monitor& monitor,
                                 size_t most_ratings = SIZE_MAX);

// Whether some cluster plainly holds two groups, so that there are too few clusters.
bool HasClearSplit(const Observations& data, const Beliefs& beliefs, const Monitor& monitor);

// The vote must come next, starting with `side`.
void Apply(std::span<const Split> splits, Side side, BlockCounts& counts);

}  // namespace gingham
