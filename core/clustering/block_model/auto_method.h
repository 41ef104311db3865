#pragma once

#include "core/clustering/clustering.h"

namespace gingham {

// The most memory that belief propagation may take for its messages.
inline constexpr size_t kMessageBytes = size_t{512} << 20;

// Method auto: a spectral start, convex refinement if the data is sparse, the soft vote, and then
// splits and merges. Clusters may be empty.
//
// Refinement is kept if it does better on held-out ratings. On sparse data the vote is belief
// propagation, in which a member avoids counting its own ratings twice. That takes memory for each
// rating and cluster. Otherwise it is mean field, which differs little when members have many
// ratings.
//
// It starts with as many clusters as there are singular values above the noise, and keeps a split
// or a merge if that gains more than the Bayesian information criterion charges for it. The search
// has a budget of work, which is counted and not timed, so that runs are repeatable.
Clustering ClusterAuto(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                       Monitor& monitor);

}  // namespace gingham
