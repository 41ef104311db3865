#pragma once

#include "core/clustering/clustering.h"

namespace gingham {

// Whether activity is a signal in use, and there are held-out ratings enough to choose by, or the
// hints carry the choices of a trial.
bool SuitsSampling(const Observations& data, const ClusterOptions& options,
                   const ClusterHints& hints);

// Method auto for data in which who rated what matters, as it does in most real logs: a spectral
// start with clusters to spare, convex refinement if the data is sparse, and the vote by Gibbs
// sampling. The signals' weights, the merges and the splits are chosen on the held-out ratings.
// Clusters may be empty. docs/model.md gives the rules and their reasons.
Clustering ClusterBySampling(const Observations& data, const ClusterOptions& options,
                             ClusterHints hints, Monitor& monitor);

}  // namespace gingham
