#pragma once

#include <cstdint>

#include "core/base/monitor.h"
#include "core/blocks/counts.h"
#include "core/linalg/svd.h"
#include "core/methods/partition.h"

namespace gingham {

// First guesses at the clusters, from the spectrum of the ratings. Each rating is divided by the
// square roots of its members' degrees, each raised by the mean degree. Otherwise the leading
// vectors describe the most active members, or tiny islands, and not the clusters.
class SpectralStart {
 public:
  // A count of 0 in `clusters` is guessed from how many singular values stand above the noise.
  SpectralStart(const Observations& data, BySide<size_t> clusters, uint64_t seed, Monitor& monitor);

  BySide<size_t> clusters() const { return clusters_; }

  // k-means on the members' directions in the spectrum.
  CoPartition Guess(uint64_t seed, const Monitor& monitor) const;

  // The same after convex refinement. The data must have two levels or more.
  CoPartition RefinedGuess(uint64_t seed, Monitor& monitor) const;

 private:
  const Observations& data_;
  BySide<size_t> clusters_;
  Svd svd_;  // With each value lowered by its share of noise.
};

}  // namespace gingham
