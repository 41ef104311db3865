#include "core/clustering/clustering.h"

#include <algorithm>

#include "core/clustering/block_model/auto_method.h"
#include "core/clustering/block_model/merge.h"
#include "core/clustering/block_model/sampling_method.h"
#include "core/clustering/paper/paper.h"
#include "core/clustering/paper/vote.h"

namespace gingham {
namespace {

// Keeps the method's labels. Each side's posterior is that given the other side's labels.
Clustering RunAndSoften(const Observations& data, const ClusterOptions& options,
                        const ClusterHints& hints, Monitor& monitor) {
  std::vector<float> signs_by_level(data.levels, -1);  // A branch could not be predicted.
  signs_by_level.back() = 1;
  const auto sign = [signs = signs_by_level.data()](uint32_t, uint32_t, uint8_t level) {
    return signs[level];
  };
  PaperResult result;
  // The trial saw nearly all of a large matrix, so its singular vectors would hardly change.
  if (options.method == Method::kSpectral && hints.trial && !hints.search &&
      !options.spectral.split_sample && !options.vote_rounds) {
    result.partitions = {MostProbable(hints.trial->users), MostProbable(hints.trial->items)};
    const SparseMatrix signs = MapValues(data.matrix, sign);
    monitor.Enter("vote");
    VoteAndRecluster(signs, std::nullopt, result.partitions, monitor);
  } else {
    result = RunPaperMethod(MapValues(data.matrix, sign), options, monitor);
  }
  monitor.Enter("posterior");
  const Beliefs hard = BeliefsFrom(data, PosteriorOf(result.partitions, 1));
  Clustering clustering{std::move(result.partitions), {{}, hard.counts}, std::move(result.report)};
  Inference inference(data, Inference::Kind::kMeanField, monitor);
  for (const Side side : kSides) {
    Beliefs soft = hard;
    inference.UpdateOnce(soft, side);
    clustering.beliefs.posterior[side] = std::move(soft.posterior[side]);
  }
  Beliefs scored = hard;
  inference.Settle(scored, Side::kUsers, 1);
  clustering.beats_noise = scored.score > NoClusters(data).score + 1;
  return clustering;
}

bool Suits(const BySide<Dense>& warm, BySide<size_t> clusters) {
  return std::ranges::all_of(kSides, [&](Side side) {
    return clusters[side] == 0 || clusters[side] == warm[side].cols();
  });
}

// Drops empty clusters, and numbers the rest by their first members.
void Renumber(Side side, Clustering& clustering) {
  Partition& partition = clustering.partitions[side];
  std::vector<uint32_t> old_of_new;
  std::vector<std::optional<uint32_t>> new_of_old(partition.count);
  for (uint32_t& label : partition.labels) {
    std::optional<uint32_t>& renamed = new_of_old[label];
    if (!renamed) {
      renamed = old_of_new.size();
      old_of_new.push_back(label);
    }
    label = *renamed;
  }
  partition.count = old_of_new.size();

  const std::vector<Tally> all = clustering.beliefs.counts.Tallies(side);
  std::vector<Tally> kept;
  kept.reserve(partition.count);
  for (const uint32_t old : old_of_new) kept.push_back(all[old]);
  clustering.beliefs.counts.SetTallies(side, kept);

  Dense& before = clustering.beliefs.posterior[side];
  Dense after(before.rows(), partition.count);
  for (size_t member = 0; member < after.rows(); ++member) {
    float total = 0;
    for (const uint32_t old : old_of_new) total += before[member][old];
    for (size_t k = 0; k < after.cols(); ++k)
      after[member][k] = before[member][old_of_new[k]] / total;
  }
  before = std::move(after);
}

// One or two very busy members can fit best in a cluster of their own, which is of use to nobody.
// Each such cluster joins the one most like it, unless there are too few members to go round.
void JoinTinyClusters(Side side, Clustering& clustering) {
  constexpr size_t kFewestMembers = 3;
  Partition& partition = clustering.partitions[side];
  if (partition.labels.size() < kFewestMembers * partition.count) return;
  while (true) {
    std::vector<size_t> sizes(partition.count);
    for (const uint32_t label : partition.labels) ++sizes[label];
    std::vector<bool> is_large;
    for (const size_t size : sizes) is_large.push_back(size >= kFewestMembers);
    const size_t tiny = std::ranges::find(is_large, false) - is_large.begin();
    if (tiny == partition.count) return;
    Apply(BestMergeOf(clustering.beliefs.counts, side, tiny, is_large), side, clustering.beliefs);
    partition = MostProbable(clustering.beliefs.posterior[side]);
  }
}

}  // namespace

Clustering FindClusters(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                        Monitor& monitor) {
  Validate(options);
  CheckSize(options, ShapeOf(data.matrix));
  Clustering clustering;
  if (options.method != Method::kAuto) {
    clustering = RunAndSoften(data, options, hints, monitor);
  } else if (SuitsSampling(data, options, hints)) {
    clustering = ClusterBySampling(data, options, std::move(hints), monitor);
  } else {
    for (std::optional<BySide<Dense>>* warm : {&hints.last, &hints.trial}) {
      if (*warm && !Suits(**warm, options.clusters)) warm->reset();
    }
    clustering = ClusterAuto(data, options, std::move(hints), monitor);
  }
  for (const Side side : kSides) {
    Renumber(side, clustering);
    if (options.method == Method::kAuto) JoinTinyClusters(side, clustering);
  }
  return clustering;
}

}  // namespace gingham
