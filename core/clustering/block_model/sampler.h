#pragma once

#include <cstdint>

#include "core/base/monitor.h"
#include "core/clustering/block_model/inference.h"

// The vote as Gibbs sampling. Each member draws a cluster from its posterior given the clusters
// that its neighbours drew, so a rating costs one count where a soft vote needs a row of
// probabilities. A member's posterior is the mean over several sweeps. Draws are seeded by row, so
// the result is the same on any number of threads or processes.

namespace gingham {

// The sampler's state: a cluster for every member, and the counts that the next draw goes by.
struct Chain {
  CoPartition partitions;
  BlockCounts counts;
};

// Counts the ratings in each block of a hard clustering. The weights are the data's signals.
BlockCounts CountBlocks(const Observations& data, const CoPartition& partitions);

Chain ChainFrom(const Observations& data, CoPartition partitions, SignalWeights weights);

// Draws each member's cluster from its row. A row of zeros draws any cluster.
CoPartition DrawPartitions(const BySide<Dense>& posterior, uint64_t seed);

struct SamplerOptions {
  int sweeps = 1;
  int averaged = 1;  // How many of the last sweeps make up the result.
  // The side that draws first. Its labels are not read, so its counts may have other clusters.
  Side first = Side::kUsers;
  uint64_t seed = 0;
};

// Advances the chain, and returns the mean posteriors and counts, with no score.
Beliefs Sample(const Observations& data, const SamplerOptions& options, Chain& chain,
               const Monitor& monitor);

}  // namespace gingham
