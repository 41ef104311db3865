#include "core/clustering/block_model/search.h"

#include <algorithm>

#include "core/base/random.h"
#include "core/clustering/block_model/merge.h"
#include "core/clustering/block_model/split.h"

namespace gingham {
namespace {

constexpr int kSweepsAfterSplit = 15;
constexpr int kSweepsToJudge = 40;
constexpr int kMostRounds = 40;
constexpr double kClearGain = 5e-4;  // In score, for each rating.

class Search {
 public:
  Search(Inference& inference, const SearchOptions& options, Beliefs& best, Monitor& monitor)
      : inference_(inference),
        options_(options),
        best_(best),
        monitor_(monitor),
        random_(options.seed),
        first_work_(inference.work()),
        // The estimate of a move's gain treats each neighbour's posterior as independent evidence,
        // although it already contains the member's own rating. On sparse data, where belief
        // propagation is used, that error is large, so a move is tried whatever its estimate.
        trust_estimates_(inference.kind() == Inference::Kind::kMeanField) {}

  void Run() {
    for (int round = 0; round < kMostRounds; ++round) {
      bool improved = false;
      for (const Side side : kSides) {
        while (HasBudget() && TryMerging(side)) improved = true;
      }
      for (const Side side : kSides) {
        if (HasBudget() ? TrySplitting(side) : TryClearSplits(side)) improved = true;
      }
      if (!improved) return;
    }
  }

 private:
  bool IsFree(Side side) const { return options_.clusters[side] == 0; }

  double Spent() const { return inference_.work() - first_work_; }
  double Ratings() const { return static_cast<double>(inference_.data().matrix.users.entries()); }

  size_t Room(Side side) const {
    return options_.most_clusters - std::min(best_.counts.clusters(side), options_.most_clusters);
  }

  bool HasBudget() {
    monitor_.Report(std::min(Spent(), options_.work), options_.work);
    return Spent() < options_.work;
  }

  // Merges down to the count asked for, or while that is expected to pay. Returns whether it did.
  bool MergeSurplus(Side side, Beliefs& beliefs) const {
    const size_t before = beliefs.counts.clusters(side);
    while (beliefs.counts.clusters(side) > std::max<size_t>(1, options_.clusters[side])) {
      monitor_.Check();
      const Merge merge = BestMerge(beliefs, side);
      if (IsFree(side) && merge.gain <= 0) break;
      Apply(merge, side, beliefs);
    }
    return beliefs.counts.clusters(side) < before;
  }

  bool TryMerging(Side side) {
    if (!IsFree(side) || best_.counts.clusters(side) < 2) return false;
    Beliefs trial = best_;
    if (MergeSurplus(side, trial) && Judge(side, trial)) return true;
    if (trust_estimates_) return false;
    trial = best_;
    Apply(BestMerge(trial, side), side, trial);
    return Judge(side, trial);
  }

  // Splits several clusters at once, and if that fails, only the most promising.
  bool TrySplitting(Side side) {
    const std::vector<Split> splits =
        ProposeSplits(inference_.data(), best_, side, random_.Next(), monitor_);
    const size_t clusters = best_.counts.clusters(side);
    if (splits.empty() || options_.clusters[side] == 1) return false;

    const double cost = IsFree(side) ? 0 : std::max(0.0, -BestMerge(best_, side).gain / 2);
    size_t count = std::ranges::count_if(splits, [&](const Split& s) { return s.gain > cost; });
    if (!trust_estimates_) count = std::max(count, std::min(splits.size(), 1 + clusters / 4));
    count = std::min(count, IsFree(side) ? Room(side) : 1 + clusters / 4);
    if (count == 0) return false;
    const std::span<const Split> ranked = splits;
    return TrySplits(side, ranked.first(count)) ||
           (count > 1 && HasBudget() && TrySplits(side, ranked.first(1)));
  }

  // On large sparse data a few moves use up the budget, while the start finds too few clusters.
  bool TryClearSplits(Side side) {
    if (!IsFree(side) || Spent() >= options_.work + options_.overtime) return false;
    std::vector<Split> splits =
        ProposeSplits(inference_.data(), best_, side, random_.Next(), monitor_);
    std::erase_if(splits, [&](const Split& split) { return split.gain < kClearGain * Ratings(); });
    splits.resize(std::min(splits.size(), Room(side)));
    return !splits.empty() && TrySplits(side, splits);
  }

  bool TrySplits(Side side, std::span<const Split> splits) {
    Beliefs trial = best_;
    Apply(splits, side, trial.counts);
    inference_.Settle(trial, side, kSweepsAfterSplit);
    MergeSurplus(side, trial);
    return Judge(side, trial);
  }

  bool Judge(Side side, Beliefs& trial) {
    inference_.Settle(trial, side, kSweepsToJudge);
    // Further sweeps raise the score a little by themselves, which is no reason to go on.
    const double margin = options_.least_gain + 2e-5 * Ratings();
    const bool simpler = trial.counts.clusters(side) < best_.counts.clusters(side);
    if (trial.score <= best_.score + (simpler ? 0 : margin)) return false;
    best_ = std::move(trial);
    return true;
  }

  Inference& inference_;
  const SearchOptions& options_;
  Beliefs& best_;
  Monitor& monitor_;
  Random random_;
  double first_work_;
  bool trust_estimates_;
};

}  // namespace

void SearchClusters(Inference& inference, const SearchOptions& options, Beliefs& beliefs,
                    Monitor& monitor) {
  Search(inference, options, beliefs, monitor).Run();
}

}  // namespace gingham
