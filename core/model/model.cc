#include "core/model/model.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/model/compact_rows.h"
#include "core/model/consistency.h"

namespace gingham {
namespace {

void CheckSide(const Model& model, Side side) {
  const Roster& roster = model.rosters[side];
  const size_t members = roster.ids.size();
  const size_t others = model.rosters[Other(side)].ids.size();
  const size_t clusters = roster.clusters.size();
  Require(members > 0 &&
              std::ranges::adjacent_find(roster.ids, std::greater_equal<>()) == roster.ids.end() &&
              roster.digests.size() == members,
          "ids");
  Require(clusters > 0 && clusters <= kMostClusters && roster.labels.size() == members &&
              AllBelow(roster.labels, clusters),
          "clusters");
  for (const WaitingMember& member : roster.waiting) Require(member.row < members, "rows");
  std::vector<bool> has_cluster(roster.group_ids.size());
  for (const Cluster& cluster : roster.clusters) {
    Require(cluster.group < has_cluster.size(), "groups");
    has_cluster[cluster.group] = true;
    Require(AllBelow(cluster.typical, members) && AllBelow(cluster.liked, others) &&
                AllBelow(cluster.disliked, others),
            "cluster descriptions");
  }
  Require(std::ranges::count(has_cluster, false) == 0, "groups");
  const Predictor& predictor = model.predictor;
  const BlockCounts& counts = predictor.counts;
  const size_t periods = counts.by_period.users.empty() ? 0 : predictor.periods.count();
  Require(predictor.periods.count() <= kMostPeriods &&
              counts.by_period[side].size() == clusters * periods,
          "periods");
  for (const auto* table : {&counts.members[side], &counts.by_period[side], &counts.ratings})
    Require(std::ranges::all_of(*table, [](double n) { return n >= 0 && n < 1e15; }), "counts");
  Require(predictor.offsets[side].size() == members &&
              predictor.like_offsets[side].size() == members &&
              predictor.degrees[side].size() == members,
          "offsets");
  Require(HasShape(predictor.posterior[side], members, clusters) &&
              predictor.counts.clusters(side) == clusters,
          "posteriors");
  const Taste& taste = predictor.taste;
  const size_t rank = predictor.interest.users.cols();
  Require(rank > 0 && rank <= 1024 && HasShape(predictor.interest[side], members, rank), "factors");
  const size_t cols = taste.cols();
  const size_t rows = taste.is_blank() && predictor.scale.likes_only() && cols == 1 ? 0 : members;
  Require(cols > 0 && cols <= 1024 && HasShape(taste.means[side], rows, cols) &&
              HasShape(taste.variances[side], rows, cols) &&
              taste.scatter[side].size() == members &&
              HasShape(taste.priors[side].weights, FeatureCount(predictor.interest[side].cols()),
                       cols) &&
              HasShape(taste.priors[side].precision, cols, cols) && taste.noise > 0,
          "tastes");
  Require(predictor.drift[side].empty() || predictor.drift[side].size() == members, "drift");
}

}  // namespace

void Validate(const FitOptions& options) {
  Validate(options.clustering);
  if (options.like_threshold && !std::isfinite(*options.like_threshold)) {
    Fail(ErrorCode::kInvalidArgument, "like_threshold must be a finite number");
  }
  const std::vector<EventKind>& kinds = options.event_weights;
  if (kinds.size() > kMostEventKinds) {
    Fail(ErrorCode::kInvalidArgument, "event_weights and impression_kinds have more than {} kinds",
         kMostEventKinds);
  }
  for (const EventKind& kind : kinds) {
    if (kind.name.empty() || kind.name.size() > kLongestEventKind) {
      Fail(ErrorCode::kInvalidArgument, "{} has a kind that is empty or too long",
           kind.impression ? "impression_kinds" : "event_weights");
    }
    if (kind.weight == 0) continue;
    if (!(std::abs(kind.weight) >= 1e-3 && std::abs(kind.weight) <= 1e6)) {
      Fail(ErrorCode::kInvalidArgument,
           "event_weights has {}; a weight is 0, or from 0.001 to 1000000 with either sign",
           kind.weight);
    }
    if (FindKind({&kind, 1}, "impression") != nullptr ||
        std::ranges::count(kinds, kind.name, &EventKind::name) > 1)
      Fail(ErrorCode::kInvalidArgument, "event_weights cannot give impressions a weight");
  }
}

void RoundIfLarge(Model& model) {
  constexpr float kLeastChance = 0x1p-11F;
  Predictor& predictor = model.predictor;
  if (predictor.members(Side::kUsers) + predictor.members(Side::kItems) < kManyMembers) return;
  for (const Side side : kSides) {
    RoundForSaving(predictor.posterior[side], kLeastChance);
    for (Factors* factors :
         {&predictor.interest, &predictor.taste.means, &predictor.taste.variances})
      RoundForSaving((*factors)[side]);
  }
}

void CheckConsistent(const Model& model) {
  for (const Side side : kSides) CheckSide(model, side);
  const Predictor& predictor = model.predictor;
  const size_t rows = model.rosters.users.clusters.size();
  const size_t cols = model.rosters.items.clusters.size();
  const size_t levels = predictor.levels.levels();
  Require(model.blocks.size() == rows * cols && HasShape(predictor.block_ratings, rows, cols) &&
              HasShape(predictor.block_like_shares, rows, cols),
          "blocks");
  Require(levels < 256 && predictor.counts.levels == levels &&
              predictor.counts.ratings.size() == rows * cols * levels,
          "levels");
  const auto [activity, value] = predictor.counts.weights;
  Require(activity >= 0 && activity <= 1 && value >= 0 && value <= 1, "weights");
  Require(predictor.provisional.empty() ||
              predictor.provisional.size() == model.rosters.users.ids.size(),
          "users");
  CheckConsistent(model.lists, {model.rosters.users.ids.size(), model.rosters.items.ids.size()});
  const EventWeights& events = model.summary.event_weights;
  const auto is_sound = [&](const EventKind& kind) {
    return std::abs(kind.weight) <= 1e12 * events.unit && kind.usual_amount >= 1e-9;
  };
  Require(events.unit > 0 && std::ranges::all_of(events.kinds, is_sound), "event weights");
  Require(predictor.scale.spread > 0 && predictor.scale.lowest <= predictor.scale.highest, "scale");
  Require(
      static_cast<size_t>(model.summary.options.clustering.method) < kMethodNames.size() &&
          static_cast<size_t>(model.summary.options.clustering.cluster_by) < kClusterByNames.size(),
      "method");
}

}  // namespace gingham
