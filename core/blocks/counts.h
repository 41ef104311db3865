#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/sparse.h"

// The block model. Every rating is one of a few levels, such as dislike and like, and each block
// has its own probability for each level. With a single level the ratings say only who rated what,
// and each block has a rate instead, relative to what its members' activity alone would give.

namespace gingham {

struct Observations {
  Sparse<uint8_t> matrix;
  size_t levels = 1;
};

// One cluster's expected number of members, and of ratings. The ratings at level x on the other
// side's cluster l are at x * Padded(other clusters) + l.
struct Tally {
  double members = 0;
  std::vector<double> ratings;
};

// The expected counts from which the model's probabilities are estimated.
struct BlockCounts {
  size_t levels = 1;
  BySide<std::vector<double>> members;  // By cluster.
  std::vector<double> ratings;          // By user cluster, then item cluster, then level.

  size_t clusters(Side side) const { return members[side].size(); }
  size_t Index(BySide<size_t> block, size_t level) const {
    return (block.users * clusters(Side::kItems) + block.items) * levels + level;
  }

  std::vector<Tally> Tallies(Side side) const;

  // Replaces the clusters of one side, whose number may change.
  void SetTallies(Side side, const std::vector<Tally>& tallies);

  // Entry (x * Padded(other clusters) + l, k) is the likelihood of a rating at level x between this
  // side's cluster k and the other's cluster l.
  Dense Likelihood(Side side) const;
  Dense LogLikelihood(Side side) const;

  // One row, with the log of each cluster's share of members.
  Dense LogPrior(Side side) const;

  // What the model's parameters cost in log likelihood, by the Bayesian information criterion.
  double Penalty() const;
};

// For each member, the cluster that has all of its probability but for rounding, or else the
// posterior's stride. Counting such members is far quicker than adding up their rows.
std::vector<uint16_t> CertainClusters(const Dense& posterior);

// Estimates from one cluster's tally, while the other side's clusters stay as they are.
class TallyModel {
 public:
  TallyModel(const BlockCounts& counts, Side side);

  // Laid out as the tally's ratings are, with 1 in the padding.
  std::vector<double> Likelihood(const Tally& tally) const;

  // The log likelihood of the tally's ratings under its own estimates.
  double Fit(const Tally& tally) const;

  double Penalty(const Tally& tally) const;

  // For each of the other side's clusters, the number of ratings that the likelihoods are shares
  // or multiples of.
  std::vector<double> Exposure(const Tally& tally) const;

  size_t levels() const { return levels_; }
  size_t width() const { return Padded(other_shares_.size()); }

 private:
  size_t levels_;
  double members_ = 0;
  std::vector<double> level_shares_;
  std::vector<double> other_shares_;  // Of all ratings.
};

}  // namespace gingham
