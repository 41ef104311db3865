#include "core/clustering/block_model/sampling_method.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/random.h"
#include "core/clustering/block_model/activity.h"
#include "core/clustering/block_model/dispersion.h"
#include "core/clustering/block_model/held_out.h"
#include "core/clustering/block_model/merge_order.h"
#include "core/clustering/block_model/sampler.h"
#include "core/clustering/block_model/sparsity.h"
#include "core/clustering/block_model/split.h"
#include "core/clustering/block_model/start.h"

namespace gingham {
namespace {

constexpr size_t kFewestHeldOut = 100;
constexpr size_t kFirstClusters = 64;
constexpr float kFirstWeight = 0.8F;
constexpr float kLeastWeight = 0.3F;
// What a cluster must add to the information, in nats a rating. More clusters than this allows gain
// little, and are more than anyone can read.
constexpr double kClusterCost = 4e-4;
constexpr int kMostSplitRounds = 3;
// Applications know the last model's clusters, so it takes this share more information to merge or
// replace them. A split moves fewer members, and needs less.
constexpr double kClearGain = 0.08;

// A chain, and how its clusters do on the held-out ratings.
struct Candidate {
  Chain chain;
  Beliefs beliefs;
  double information = 0;
  BySide<HeldOutBlocks::Size> size;
};

CoPartition MostProbable(const Beliefs& beliefs) {
  return {MostProbable(beliefs.posterior.users), MostProbable(beliefs.posterior.items)};
}

// Applies merges to the chain's labels, and renumbers the clusters that are left. Members that drew
// a cluster which is nobody's most probable go to the largest.
void Relabel(std::span<const Merge> merges, const std::vector<double>& sizes,
             Partition& partition) {
  std::vector<size_t> target(sizes.size());
  const size_t largest = std::ranges::max_element(sizes) - sizes.begin();
  for (size_t k = 0; k < sizes.size(); ++k) target[k] = sizes[k] > 0 ? k : largest;
  for (const Merge& merge : merges) std::ranges::replace(target, merge.removed, merge.kept);
  std::vector<uint32_t> numbers(sizes.size());
  partition.count = 0;
  for (size_t k = 0; k < sizes.size(); ++k) {
    if (target[k] == k) numbers[k] = static_cast<uint32_t>(partition.count++);
  }
  for (uint32_t& label : partition.labels) label = numbers[target[label]];
}

// Averages in the last model's posteriors, as if they were earlier sweeps. One run's sweeps are too
// few to keep a member that is torn between two clusters from changing sides by chance.
void Steady(Dense& posterior, const Dense& last) {
  constexpr float kWeight = 1.5F;
  for (size_t member = 0; member < posterior.rows(); ++member) {
    const float total = 1 + kWeight * std::reduce(last[member].begin(), last[member].end());
    for (size_t k = 0; k < posterior.cols(); ++k)
      posterior[member][k] = (posterior[member][k] + kWeight * last[member][k]) / total;
  }
}

class SamplingMethod {
 public:
  SamplingMethod(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                 Monitor& monitor)
      : data_(data),
        options_(options),
        hints_(std::move(hints)),
        monitor_(monitor),
        random_(options.seed),
        ratings_(static_cast<double>(data.matrix.users.entries())),
        // Members with many ratings settle in fewer sweeps.
        round_(ratings_ > 2e6 ? 6 : 15),
        noise_(1 / static_cast<double>(std::max<size_t>(1, hints_.held_out.size()))),
        cluster_cost_(std::max(kClusterCost, 2 * noise_)) {}

  Clustering Run() {
    if (hints_.held_out.empty()) return Finish();
    baseline_ = HeldOutLogLoss(data_, hints_.held_out, NoClusters(data_));
    std::optional<Candidate> best;
    bool kept_last = false;
    if (hints_.last && hints_.weights) {
      best = Advanced(Resumed(*hints_.last), 2);
      SetCosts(*best, !hints_.weights->tempered());
      kept_last = !Repair(*best, kClearGain, kClearGain / 4);
    }
    if (!best || hints_.restart || !BeatsNoise(*best)) {
      Candidate fresh = FromStart();
      if (!best || Worth(fresh) > Worth(*best) + kClearGain * best->information + Doubt(*best)) {
        best = std::move(fresh);
        kept_last = false;
      }
    }
    const bool beats_noise = BeatsNoise(*best);
    if (!beats_noise && std::max(options_.clusters.users, options_.clusters.items) <= 1) {
      best->beliefs = NoClusters(data_);
      kept_last = false;
    }
    return Result(std::move(best->beliefs), beats_noise, kept_last);
  }

 private:
  bool IsFree(Side side) const { return options_.clusters[side] == 0; }
  bool BeatsNoise(const Candidate& candidate) const {
    return candidate.information > std::max(kLeastInformation, 5 * noise_);
  }

  Clustering Result(Beliefs beliefs, bool beats_noise, bool kept_last) const {
    const CoPartition partitions = MostProbable(beliefs);
    return {partitions,
            std::move(beliefs),
            {.variant = "Gibbs sampling", .refinement = refinement_},
            beats_noise,
            true,
            kept_last};
  }

  // Takes in the ratings that the trial held out. Whether it beats noise is for the trial to say.
  Clustering Finish() {
    Chain chain = Resumed(hints_.last ? *hints_.last : *hints_.trial);
    const int sweeps = (hints_.last ? 2 : 3) * round_;
    Beliefs beliefs =
        Sample(data_, {sweeps, sweeps * 3 / 4, Side::kUsers, random_.Next()}, chain, monitor_);
    if (hints_.last) {
      for (const Side side : kSides) Steady(beliefs.posterior[side], (*hints_.last)[side]);
    }
    return Result(std::move(beliefs), false, false);
  }

  Chain Resumed(const BySide<Dense>& posterior) {
    monitor_.Enter("cleanup");
    SignalWeights weights = *hints_.weights;
    if (data_.signals.value == 0 || weights.value == 0)
      weights.value = data_.signals.value * weights.activity;
    return ChainFrom(data_, DrawPartitions(posterior, random_.Next()), weights);
  }

  Candidate Advanced(Chain chain, int rounds, Side first = Side::kUsers) {
    monitor_.Report(rounds_done_, rounds_done_ + 10);
    rounds_done_ += rounds;
    Beliefs beliefs =
        Sample(data_, {rounds * round_, round_ * 2 / 3, first, random_.Next()}, chain, monitor_);
    const HeldOutBlocks blocks(data_, hints_.held_out, MostProbable(beliefs));
    // Applications use each member's label, and predictions its whole posterior, so both count.
    const double information =
        (blocks.Information() + baseline_ - HeldOutLogLoss(data_, hints_.held_out, beliefs)) / 2;
    return {std::move(chain), std::move(beliefs), information, blocks.size()};
  }

  // Where the model holds, a true cluster tells a lot about its members' ratings. Finer divisions
  // tell a little, such as who has run out of items to rate, and a cost on entropy keeps them out.
  void SetCosts(const Candidate& candidate, bool model_holds) {
    entropy_cost_ = model_holds ? 0.1 * std::clamp(candidate.information, 0.1, 0.3) : 0;
  }

  double Cost(const BySide<HeldOutBlocks::Size>& size) const {
    double cost = 0;
    for (const Side side : kSides) {
      const auto [clusters, entropy] = size[side];
      if (IsFree(side))
        cost += cluster_cost_ * static_cast<double>(clusters) + entropy_cost_ * entropy;
    }
    return cost;
  }

  double Worth(const Candidate& candidate) const {
    return candidate.information - Cost(candidate.size);
  }

  Candidate FromStart() {
    Candidate best = Started();
    SetCosts(best, false);
    if (std::optional<Candidate> pruned = Pruned(best)) best = std::move(*pruned);
    const bool overdispersed = IsOverdispersed(data_, best.chain);
    if (overdispersed) ChooseWeights(best);
    SetCosts(best, !overdispersed);
    Repair(best, 0, 0);
    if (!IsOverdispersed(data_, best.chain)) best.chain.counts.weights = data_.signals;
    return Advanced(std::move(best.chain), 2);
  }

  // Starts with more clusters than will be kept, since merging is quicker and surer than splitting.
  Candidate Started() {
    BySide<size_t> clusters;
    for (const Side side : kSides) {
      const size_t wanted = options_.clusters[side];
      const size_t spare =
          IsFree(side) ? std::clamp<size_t>(std::lround(std::sqrt(ratings_) / 4), 2, kFirstClusters)
                       : std::min(wanted > 1 ? 2 * wanted : 1, kMostClusters);
      clusters[side] = std::min(spare, data_.matrix[side].rows());
    }
    monitor_.Enter("spectral");
    const SpectralStart start(data_, clusters, SpectralStart::Effort::kRough, options_.seed,
                              monitor_);
    const auto voted = [&](CoPartition guess) {
      monitor_.Enter("cleanup");
      const SignalWeights weights = {kFirstWeight, kFirstWeight * data_.signals.value};
      return Advanced(ChainFrom(data_, std::move(guess), weights), 1);
    };
    Candidate best = voted(start.Guess(options_.seed, monitor_));

    const Sparsity sparsity = JudgeSparsity(data_, {});
    refinement_ = {.ran = sparsity.sparse && data_.signals.value > 0,
                   .reason = data_.signals.value > 0 ? sparsity.reason : kNoValuesToRefine};
    if (refinement_.ran) {
      monitor_.Enter("convex");
      Candidate refined = voted(start.RefinedGuess(options_.seed, monitor_));
      refinement_.gain = refined.information - best.information;
      refinement_.kept = refinement_.gain > 0;
      if (refinement_.kept) best = std::move(refined);
    }
    return best;
  }

  // Raises each weight unless that is clearly worse, and else lowers it while that is clearly
  // better. Every trial goes on from the same chain, because voting longer pays a little by itself.
  void ChooseWeights(Candidate& best) {
    const Chain before = best.chain;
    const auto voted = [&](SignalWeights weights) {
      Chain chain = before;
      chain.counts.weights = weights;
      return Advanced(std::move(chain), 1);
    };
    best = voted(before.counts.weights);
    for (float SignalWeights::* signal : {&SignalWeights::activity, &SignalWeights::value}) {
      if (data_.signals.*signal == 0) continue;
      for (const float step : {0.1F, -0.15F}) {
        SignalWeights weights = best.chain.counts.weights;
        while ((weights.*signal += step) > kLeastWeight && weights.*signal < 0.99F) {
          Candidate trial = voted(weights);
          if (trial.information < best.information + (step < 0 ? 1 : -1) * Doubt(best)) break;
          best = std::move(trial);
        }
        if (best.chain.counts.weights.*signal != kFirstWeight) break;
      }
    }
  }

  // About how far two votes from one start differ by chance.
  double Doubt(const Candidate& candidate) const {
    return 0.01 * std::abs(candidate.information) + 4 * noise_;
  }

  // Merges down to the counts asked for, or as far as promises most, and votes again. Nothing if no
  // merge promises `margin`.
  std::optional<Candidate> Pruned(const Candidate& candidate, double margin = 0) {
    HeldOutBlocks blocks(data_, hints_.held_out, MostProbable(candidate.beliefs));
    CoPartition partitions = candidate.chain.partitions;
    bool merged = false;
    for (const Side side : kSides) {
      const std::vector<double> sizes = blocks.fitted().members[side];
      // Merges are judged with no vote between them, which is sound only so far.
      const size_t fewest =
          IsFree(side) ? blocks.size()[side].clusters / 2 : options_.clusters[side];
      std::vector<Merge> order = MergeOrder(blocks.fitted(), side, fewest);
      if (IsFree(side)) order.resize(BestLength(blocks, side, order, margin));
      for (const Merge& merge : order) blocks.Merge(side, merge.kept, merge.removed);
      Relabel(order, sizes, partitions[side]);
      merged = merged || !order.empty() || (!IsFree(side) && sizes.size() > fewest);
    }
    if (!merged) return std::nullopt;
    return Advanced(ChainFrom(data_, std::move(partitions), candidate.chain.counts.weights), 1);
  }

  size_t BestLength(HeldOutBlocks blocks, Side side, std::span<const Merge> order,
                    double margin) const {
    double highest = blocks.Information() - Cost(blocks.size()) + margin;
    size_t length = 0;
    for (size_t i = 0; i < order.size(); ++i) {
      monitor_.Check();
      blocks.Merge(side, order[i].kept, order[i].removed);
      const double worth = blocks.Information() - Cost(blocks.size());
      if (worth <= highest) continue;
      highest = worth;
      length = i + 1;
    }
    return length;
  }

  // Tries merges, and then splits, that gain these shares of the information. Returns whether it
  // kept any.
  bool Repair(Candidate& best, double merge_share, double split_share) {
    const double information = std::max(best.information, 0.0);
    double margin = merge_share * information;
    bool changed = false;
    while (std::optional<Candidate> pruned = Pruned(best, margin)) {
      if (Worth(*pruned) <= Worth(best) + margin - (margin > 0 ? 0 : 2 * noise_)) break;
      best = std::move(*pruned);
      changed = true;
    }
    margin = split_share * information + Doubt(best) / 2;
    for (int round = 0; round < kMostSplitRounds; ++round) {
      bool improved = false;
      for (const Side side : kSides) improved = TrySplits(best, side, margin) || improved;
      if (!improved) break;
      changed = true;
    }
    return changed;
  }

  bool TrySplits(Candidate& best, Side side, double margin) {
    const size_t clusters = best.chain.counts.clusters(side);
    if (options_.clusters[side] == 1) return false;
    std::vector<Split> splits = ProposeSplits(data_, best.beliefs, side, random_.Next(), monitor_);
    std::erase_if(splits,
                  [&](const Split& split) { return split.gain < 4 * cluster_cost_ * ratings_; });
    const size_t most = IsFree(side) ? kMostChosenClusters
                                     : std::min(options_.clusters[side] * 5 / 4 + 1, kMostClusters);
    splits.resize(std::min(splits.size(), most - std::min(most, clusters)));
    double promised = 0;
    for (const Split& split : splits) promised += split.gain / ratings_;
    if (promised <= margin) return false;

    Chain divided = best.chain;
    Apply(splits, side, divided.counts);
    Candidate trial = Advanced(std::move(divided), 1, side);
    if (std::optional<Candidate> pruned = Pruned(trial)) trial = std::move(*pruned);
    if (Worth(trial) <= Worth(best) + margin) return false;
    best = std::move(trial);
    return true;
  }

  const Observations& data_;
  const ClusterOptions& options_;
  ClusterHints hints_;
  Monitor& monitor_;
  Random random_;
  double ratings_;
  int round_;     // The sweeps in a round, after which clusters are judged.
  double noise_;  // One nat over all of the held-out ratings.
  double cluster_cost_;
  double entropy_cost_ = 0;
  double baseline_ = 0;  // The held-out log loss with no clusters.
  int rounds_done_ = 0;
  RefinementReport refinement_{.reason = kNoStartToRefine};
};

}  // namespace

bool SuitsSampling(const Observations& data, const ClusterOptions& options,
                   const ClusterHints& hints) {
  return options.cluster_by != ClusterBy::kRatings && data.signals.activity > 0 &&
         (hints.held_out.empty() ? (hints.last || hints.trial) && hints.weights
                                 : hints.held_out.size() >= kFewestHeldOut);
}

Clustering ClusterBySampling(const Observations& data, const ClusterOptions& options,
                             ClusterHints hints, Monitor& monitor) {
  return SamplingMethod(data, options, std::move(hints), monitor).Run();
}

}  // namespace gingham
