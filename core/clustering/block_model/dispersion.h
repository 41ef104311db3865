#pragma once

#include "core/clustering/block_model/sampler.h"

namespace gingham {

// Whether members have habits of their own beyond those of their clusters, as real people do.
//
// The test looks at pairs of one user's ratings. If the block model holds, both fall in item
// cluster l with probability p^2, where p is l's share of the ratings by the user's cluster.
// Counting each such pair as 1 / p then gives a mean of 1, and habits raise it. Items are tested in
// the same way.
bool IsOverdispersed(const Observations& data, const Chain& chain);

}  // namespace gingham
