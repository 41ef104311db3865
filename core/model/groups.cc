#include "core/model/groups.h"

#include <cmath>
#include <numeric>

#include "core/clustering/block_model/merge_order.h"
#include "core/clustering/partition.h"
#include "core/model/ratings.h"

namespace gingham {
namespace {

constexpr size_t kGroups = 8;
// People know the last model's groups, so it takes this share more information to replace them.
constexpr double kClearGain = 0.2;

// In this file a partition's members are clusters, and its labels are their groups.
BlockCounts Joined(BlockCounts counts, Side side, const Partition& groups) {
  const std::vector<Tally> tallies = counts.Tallies(side);
  std::vector<Tally> joined(groups.count);
  for (size_t k = 0; k < tallies.size(); ++k) joined[groups.labels[k]].Add(tallies[k]);
  counts.SetTallies(side, joined);
  return counts;
}

// By their ratings alone, a few busy members would get most of the groups, and by their number
// alone those with one rating each would. So a cluster counts as the geometric mean of the two.
BlockCounts Balanced(BlockCounts counts, Side side) {
  const auto sum = [](const std::vector<double>& all) {
    return std::reduce(all.begin(), all.end());
  };
  const double usual_degree = sum(counts.ratings) / std::max(1.0, sum(counts.members[side]));
  std::vector<Tally> tallies = counts.Tallies(side);
  for (Tally& tally : tallies) {
    tally.Scale(std::sqrt(usual_degree * tally.members / std::max(1.0, sum(tally.ratings))));
    for (double& ratings : tally.ratings) ratings = std::round(ratings);
  }
  counts.SetTallies(side, tallies);
  return counts;
}

// Numbers the labels by their first use.
Partition Numbered(std::vector<uint32_t> labels) {
  std::vector<uint32_t> numbers(std::ranges::max(labels) + 1, kNoPlace);
  size_t count = 0;
  for (uint32_t& label : labels) {
    if (numbers[label] == kNoPlace) numbers[label] = static_cast<uint32_t>(count++);
    label = numbers[label];
  }
  return {std::move(labels), count};
}

Partition MergedDown(const BlockCounts& counts, Side side, Partition groups) {
  for (const Merge& merge : MergeOrder(Joined(counts, side, groups), side, kGroups))
    std::ranges::replace(groups.labels, merge.removed, merge.kept);
  return Numbered(std::move(groups.labels));
}

// The log likelihood that would be lost by joining all of the groups.
double Information(const BlockCounts& counts, Side side, const Partition& groups) {
  double lost = 0;
  for (const Merge& merge : MergeOrder(Joined(counts, side, groups), side, 1)) lost -= merge.gain;
  return lost;
}

// Each cluster is in the group that most of its members were in, or else in one of its own.
Partition Inherited(const Roster& before, const Roster& now) {
  Dense votes(now.clusters.size(), before.group_ids.size());
  const auto rows = MatchRows(now.ids, before.ids);
  for (size_t row = 0; row < rows.size(); ++row) {
    if (const auto earlier = rows[row]) ++votes[now.labels[row]][before.ClusterOf(*earlier).group];
  }
  std::vector<uint32_t> labels;
  for (size_t k = 0; k < votes.rows(); ++k) {
    const uint32_t most = ArgMax(votes[k]);
    labels.push_back(votes[k][most] > 0 ? most : static_cast<uint32_t>(votes.cols() + k));
  }
  return Numbered(std::move(labels));
}

}  // namespace

void GroupClusters(const Model* previous, Model& model) {
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    const BlockCounts counts = Balanced(model.predictor.counts, side);
    Partition groups{std::vector<uint32_t>(roster.clusters.size()), roster.clusters.size()};
    std::iota(groups.labels.begin(), groups.labels.end(), 0);
    groups = MergedDown(counts, side, std::move(groups));
    if (previous != nullptr && roster.clusters.size() > kGroups) {
      Partition kept = MergedDown(counts, side, Inherited(previous->rosters[side], roster));
      if (Information(counts, side, groups) <= (1 + kClearGain) * Information(counts, side, kept))
        groups = std::move(kept);
    }
    roster.group_ids.assign(groups.count, 0);
    for (size_t k = 0; k < roster.clusters.size(); ++k) roster.clusters[k].group = groups.labels[k];
  }
}

BlockCounts CountsByGroup(BlockCounts counts, Side side, const Roster& roster) {
  Partition groups{{}, roster.group_ids.size()};
  for (const Cluster& cluster : roster.clusters) groups.labels.push_back(cluster.group);
  return Joined(std::move(counts), side, groups);
}

}  // namespace gingham
