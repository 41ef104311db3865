#pragma once

#include "core/clustering/clustering.h"

namespace gingham {

// The most memory that belief propagation may take for its messages.
inline constexpr size_t kMessageBytes = size_t{512} << 20;

// Method auto: a spectral start, convex refinement if the data is sparse, the soft vote, and then
// splits and merges. Clusters may be empty. docs/model.md gives the rules and their reasons.
Clustering ClusterAuto(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                       Monitor& monitor);

}  // namespace gingham
