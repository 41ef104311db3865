#pragma once

#include <cstdint>

#include "core/base/monitor.h"
#include "core/clustering/block_model/counts.h"
#include "core/clustering/partition.h"
#include "core/linalg/svd.h"

namespace gingham {

// First guesses at the clusters, from the spectrum of each signal in use. Each rating is divided by
// the square roots of its members' degrees, each raised by the mean degree. Otherwise the leading
// vectors describe the most active members, or tiny islands, and not the clusters.
class SpectralStart {
 public:
  // A rough start has a fixed rank and takes few steps. It suits a guess at more clusters than
  // there are, which a long vote follows.
  enum class Effort : uint8_t { kFull, kRough };

  // A count of 0 in `clusters` is guessed from how many singular values stand above the noise.
  SpectralStart(const Observations& data, BySide<size_t> clusters, Effort effort, uint64_t seed,
                Monitor& monitor);

  BySide<size_t> clusters() const { return clusters_; }

  // k-means on the members' directions in the spectra.
  CoPartition Guess(uint64_t seed, const Monitor& monitor) const;

  // The same after convex refinement of the values, which must be a signal in use.
  CoPartition RefinedGuess(uint64_t seed, Monitor& monitor) const;

 private:
  CoPartition ClusterDirections(const Svd& values, uint64_t seed, const Monitor& monitor) const;

  const Observations& data_;
  BySide<size_t> clusters_;
  Effort effort_;
  // Each singular value is lowered by its share of noise. That of a signal not in use is empty.
  Svd activity_;
  Svd values_;
};

}  // namespace gingham
