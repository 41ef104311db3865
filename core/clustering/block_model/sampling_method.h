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
// Clusters may be empty.
//
// It starts with up to 64 clusters a side, or twice the number asked for, and merges the most
// alike. A cluster stays only if it adds 0.0004 nats to what the clusters tell about a held-out
// rating. In planted data it must add more, or the busiest members would get clusters of their own
// just because they have run out of items to rate.
//
// Applications store cluster ids, so a run starts from the last model's clusters. Merging or
// replacing them must tell 8% more about held-out ratings, and splitting one 2% more. Each member's
// probabilities are averaged with its last ones, so that one that is torn between two clusters does
// not change sides by chance. A fresh start is tried whenever the number of ratings has changed by
// a tenth.
Clustering ClusterBySampling(const Observations& data, const ClusterOptions& options,
                             ClusterHints hints, Monitor& monitor);

}  // namespace gingham
