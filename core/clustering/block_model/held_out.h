#pragma once

#include <span>

#include "core/clustering/block_model/inference.h"

// Judges clusters on held-out ratings, whose values are levels.

namespace gingham {

// The mean negative log likelihood of the ratings, by the data's signals at full weight, over both
// members' posteriors. It rewards confidence that is neither too high nor too low.
double HeldOutLogLoss(const Observations& data, std::span<const Entry> held_out,
                      const Beliefs& beliefs);

// A hard clustering's counts of the ratings fitted, and of those held out.
class HeldOutBlocks {
 public:
  HeldOutBlocks(const Observations& data, std::span<const Entry> held_out,
                const CoPartition& partitions);

  // What a held-out rating's two clusters tell about it, in nats a rating: the rise in its log
  // likelihood, by the data's signals, over having one cluster a side. Clusters that fit noise
  // lower it.
  double Information() const;

  // Joins cluster `removed` to `kept`, and leaves it empty.
  void Merge(Side side, size_t kept, size_t removed);

  struct Size {
    size_t clusters = 0;  // Those that have members.
    double entropy = 0;   // Of their shares of the ratings.
  };
  BySide<Size> size() const;

  const BlockCounts& fitted() const { return fitted_; }

 private:
  BlockCounts fitted_;
  BlockCounts held_out_;
};

}  // namespace gingham
