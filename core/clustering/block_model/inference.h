#pragma once

#include <cstdint>
#include <optional>

#include "core/base/monitor.h"
#include "core/clustering/block_model/counts.h"
#include "core/clustering/block_model/messages.h"
#include "core/clustering/partition.h"

namespace gingham {

// A soft co-clustering.
struct Beliefs {
  BySide<Dense> posterior;  // Each member's probability of each cluster.
  BlockCounts counts;
  // The estimated log likelihood of the ratings, less the penalty. Scores can be compared only if
  // they come from one Inference.
  double score = 0;
};

// Counts the ratings under these posteriors.
Beliefs BeliefsFrom(const Observations& data, BySide<Dense> posterior);

// Posteriors that put `certainty` on each member's label, and spread the rest evenly.
BySide<Dense> PosteriorOf(const CoPartition& partitions, float certainty);

// Everyone in one cluster, with its score, which is exact and so can be compared with any other.
Beliefs NoClusters(const Observations& data);

// Each member's most probable cluster.
Partition MostProbable(const Dense& posterior);

// The soft form of the majority vote: expectation-maximisation of the block model.
class Inference {
 public:
  enum class Kind : uint8_t {
    // Each member weighs its neighbours' posteriors. Those already contain its own ratings, which
    // are thus counted twice. That matters little when members have many ratings.
    kMeanField,
    // Belief propagation keeps a message for each rating, which leaves that rating's effect out.
    kPropagation,
  };

  Inference(const Observations& data, Kind kind, Monitor& monitor);

  // Updates `first`, then the other side, and so on until the score is still or `most_sweeps` are
  // done. Reads only the counts and the posterior opposite `first`.
  void Settle(Beliefs& beliefs, Side first, int most_sweeps);

  // Recomputes one side's posterior and the counts by mean field, whatever the kind.
  void UpdateOnce(Beliefs& beliefs, Side side);

  const Observations& data() const { return data_; }
  Kind kind() const { return kind_; }

  // The work done so far, in rough nanoseconds on one core. It is counted and not timed, so that
  // a budget on it keeps runs repeatable.
  double work() const { return work_; }

 private:
  struct Sums {
    double log_members = 0;
    // The part of log_members that the other side's update counts again.
    double log_shared = 0;
  };

  Sums MeanField(Beliefs& beliefs, Side side);
  Sums Propagate(Messages& messages, Beliefs& beliefs, Side side);

  const Observations& data_;
  Kind kind_;
  Monitor& monitor_;
  double work_ = 0;
  std::optional<Messages> messages_;  // For propagation.
};

}  // namespace gingham
