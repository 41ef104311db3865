#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/sparse.h"

// The block model. A block is the ratings between one user cluster and one item cluster. Every
// rating is one of a few levels, such as dislike and like, and carries two signals:
//
//   activity: that it exists at all. Each block has a rate, which is its number of ratings over its
//             exposure: the number that its members' totals in each period alone would give.
//             Without periods, all of time is one.
//   value:    its level. Each block has a share for each level.
//
// A rating's likelihood is rate^a * share^v, where a and v are the signals' weights.

namespace gingham {

// A weight of 0 ignores a signal, and 1 suits data that follows the model exactly. Real members
// are not draws from a single block, and a weight below 1 keeps a few ratings from deciding where
// a member goes.
struct SignalWeights {
  float activity = 0;
  float value = 1;

  bool tempered() const { return (activity > 0 && activity < 1) || (value > 0 && value < 1); }
  bool operator==(const SignalWeights&) const = default;
};

struct Observations {
  Sparse<uint8_t> matrix;
  size_t levels = 1;
  // The signals to use, each with a weight of 0 or 1. A single level has no value to go by.
  SignalWeights signals = levels == 1 ? SignalWeights{1, 0} : SignalWeights{0, 1};
  // Only the vote by sampling goes by these. Unless there are none, each member has a row with its
  // ratings in each. In a team, every process has all of the rows.
  size_t periods = 0;
  BySide<SparseRows<float>> by_period;
};

// One cluster's expected number of members, and of ratings. The ratings at level x on the other
// side's cluster l are at x * Padded(other clusters) + l.
struct Tally {
  void Add(const Tally& more);
  void Scale(double factor);

  double members = 0;
  std::vector<double> ratings;
  std::vector<double> by_period;  // The same ratings. It is empty if there are no periods.
};

// The expected counts from which the model's probabilities are estimated.
struct BlockCounts {
  size_t levels = 1;
  SignalWeights weights;
  BySide<std::vector<double>> members;    // By cluster.
  std::vector<double> ratings;            // By user cluster, then item cluster, then level.
  BySide<std::vector<double>> by_period;  // By cluster and then period, or empty.

  size_t clusters(Side side) const { return members[side].size(); }
  size_t periods(Side side) const {
    return by_period[side].empty() ? 0 : by_period[side].size() / clusters(side);
  }
  size_t Index(BySide<size_t> block, size_t level) const {
    return (block.users * clusters(Side::kItems) + block.items) * levels + level;
  }

  std::vector<Tally> Tallies(Side side) const;

  // Replaces the clusters of one side, whose number may change.
  void SetTallies(Side side, const std::vector<Tally>& tallies);

  // Entry (x * Padded(other clusters) + l, k) is the likelihood of a rating at level x between this
  // side's cluster k and the other's cluster l, with the signals weighted.
  Dense Likelihood(Side side) const;
  Dense LogLikelihood(Side side) const;

  // Entry (t, k) is the ratings to expect from this side's cluster k in period t, for each that the
  // member's total there alone would give. Each rating lowers the log likelihood by that much,
  // times the weight of activity. So a member says nothing of what was not current in its time.
  Dense RatesByPeriod(Side side) const;

  // Entry (k, l) is the rate of the block of user cluster k and item cluster l.
  Dense Rates() const;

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

  // With every signal in use at full weight. Laid out as the tally's ratings are, with 1 in the
  // padding.
  std::vector<double> Likelihood(const Tally& tally) const;

  // The logs of the same with the signals weighted, and 0 in the padding.
  std::vector<float> WeightedLogLikelihood(const Tally& tally) const;

  // The log likelihood of the tally's ratings under its own estimates.
  double Fit(const Tally& tally) const;

  double Penalty(const Tally& tally) const;

  // For each of the other side's clusters, the number of ratings that the likelihoods are shares
  // or multiples of.
  std::vector<double> Exposure(const Tally& tally) const;

  std::vector<double> Rates(const Tally& tally) const;  // Its ratings over that.
  std::vector<double> RatesByPeriod(const Tally& tally) const;

  double level_share(size_t level) const { return level_shares_[level]; }  // Of all ratings.
  size_t width() const { return Padded(other_shares_.size()); }

 private:
  // Calls visit(l, rate, ratings) for the tally's block with each of the other side's clusters.
  template <typename Visit>
  void ForEachBlock(const Tally& tally, const Visit& visit) const;
  double Share(const Tally& tally, size_t level, size_t l, double ratings) const;

  size_t levels_;
  SignalWeights weights_;
  double members_ = 0;
  std::vector<double> level_shares_;
  std::vector<double> other_shares_;  // Of all ratings.
  Dense shares_by_period_;
};

}  // namespace gingham
