#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/base/monitor.h"
#include "core/clustering/options.h"
#include "core/clustering/report.h"
#include "core/lists/list_model.h"
#include "core/model/events.h"
#include "core/predict/predictor.h"
#include "core/quality/metrics.h"
#include "core/quality/sufficiency.h"

namespace gingham {

struct FitOptions {
  ClusterOptions clustering;
  std::optional<double> like_threshold;  // A like is this value or more.
  // The kinds whose weights are not to be learned, and those called impressions, by name.
  std::vector<EventKind> event_weights;

  bool operator==(const FitOptions&) const = default;
};

struct Cluster {
  uint64_t id = 0;  // Stable from one model to the next.
  // Rows on its own side, and then on the other side, each with the strongest first.
  std::vector<uint32_t> typical;
  std::vector<uint32_t> liked;
  std::vector<uint32_t> disliked;
  std::vector<uint64_t> tags;  // The hashes of those that set it apart.
  uint32_t group = 0;          // A position in its roster's `group_ids`.
};

// A group is a few alike clusters, and may stand wherever a cluster does. Each tier has its own
// ids.
enum class Tier : uint8_t { kClusters, kGroups };
inline constexpr std::array kTiers = {Tier::kClusters, Tier::kGroups};
constexpr std::string_view Noun(Tier tier) { return tier == Tier::kGroups ? "group" : "cluster"; }

struct ClusterOrGroup {
  // NOLINTNEXTLINE(google-explicit-constructor): an id alone is a cluster's.
  ClusterOrGroup(uint64_t own_id, Tier own_tier = Tier::kClusters) : id(own_id), tier(own_tier) {}

  uint64_t id;
  Tier tier;
};

// A member whose ratings have changed a little since it was fitted, and what they are now.
struct WaitingMember {
  uint32_t row = 0;
  uint32_t degree = 0;
  uint32_t changes = 0;
  uint64_t digest = 0;
};

// The members of one side, by row.
struct Roster {
  std::vector<std::string> ids;   // Sorted.
  std::vector<uint64_t> digests;  // See RatingDigest.
  std::vector<uint32_t> labels;   // Positions in `clusters`.
  std::vector<Cluster> clusters;
  std::vector<uint64_t> group_ids;     // As stable as the clusters' are.
  std::vector<WaitingMember> waiting;  // For a later update.

  const Cluster& ClusterOf(size_t row) const { return clusters[labels[row]]; }

  size_t count(Tier tier) const {
    return tier == Tier::kGroups ? group_ids.size() : clusters.size();
  }
  // The position in a tier of the cluster with this label, or of its group.
  uint32_t PlaceOf(Tier tier, uint32_t label) const {
    return tier == Tier::kGroups ? clusters[label].group : label;
  }
  uint64_t IdAt(Tier tier, size_t place) const {
    return tier == Tier::kGroups ? group_ids[place] : clusters[place].id;
  }
  uint64_t IdOf(Tier tier, uint32_t label) const { return IdAt(tier, PlaceOf(tier, label)); }
};

// The ratings between one user cluster and one item cluster.
struct Block {
  uint64_t count = 0;
  uint64_t likes = 0;
  double mean = 0;

  // The majority: +1 or -1, with a tie a like as in the paper, or 0 if there are no ratings.
  int vote() const { return count == 0 ? 0 : (2 * likes >= count ? 1 : -1); }
};

// How one held-out rating was predicted, kept so that two models can be compared on equal terms.
struct HeldOutLoss {
  uint64_t key = 0;  // A hash of the user, item and value.
  double loss = 0;
};

struct ClusterSize {
  uint64_t id = 0;
  uint64_t members = 0;
};

struct GroupMove {
  uint64_t from = 0;
  uint64_t to = 0;
  uint64_t members = 0;
};

// Everything about a model but its members. It is small, and can be read without them.
struct ModelSummary {
  uint64_t version = 0;   // Set on publication, as are the next three.
  uint64_t sequence = 0;  // Of the last change that the model saw.
  int64_t created_ms = 0;
  BySide<uint32_t> ids_seen;  // How many ids the store had ever numbered by then.

  FitOptions options;
  DataShape shape;
  double like_threshold = 0;
  BySide<double> confidence;  // The means.
  bool beats_noise = false;
  BySide<uint64_t> moved;  // Members whose cluster id differs from that in the previous model.
  MethodReport report;
  Quality held_out;
  // The NDCG of two plain lists on the same occasions. The first needs times.
  std::optional<double> trending_ndcg;
  std::optional<double> popularity_ndcg;
  std::vector<StageTime> stages;
  SignalWeights weights;
  bool too_few_clusters = false;  // Whether some cluster plainly holds two groups.
  bool uses_times = false;        // Whether weights were chosen on the newest ratings.
  std::string warning;            // About the ratings' values, or empty.
  EventWeights event_weights;
  uint64_t tag_changes = 0;  // The count of them that the store had taken. Set on publication.
  BySide<std::vector<ClusterSize>> cluster_sizes;  // Set on publication, as are the next two.
  BySide<std::vector<ClusterSize>> group_sizes;
  BySide<std::vector<GroupMove>> group_moves;  // Since the model that served before.
  // How many updates have followed the last full run, and that run's sequence. Updates carry its
  // weights and held-out figures along: see core/fit/update.h.
  uint32_t updates = 0;
  uint64_t full_sequence = 0;
  double impressions = 0;  // About how many that run saw, if it learned from them.

  Sufficiency sufficiency() const {
    return JudgeSufficiency(shape, {confidence, beats_noise, weights.tempered(), too_few_clusters});
  }
};

// The extremes of the ratings, strays included, and whether any pair has events alone. If these
// change, the scale must be measured again.
struct ValuesSeen {
  float lowest = std::numeric_limits<float>::max();
  float highest = -std::numeric_limits<float>::max();
  bool events = false;

  bool operator==(const ValuesSeen&) const = default;
};

// The result of a fit. It is shared as const once published.
struct Model {
  ModelSummary summary;
  BySide<Roster> rosters;
  std::vector<Block> blocks;  // By user cluster and then item cluster.
  Predictor predictor;
  ListModel lists;
  std::vector<HeldOutLoss> held_out_losses;  // By key.
  std::vector<HeldOutLoss> list_losses;  // One less each occasion's NDCG, by the occasion's key.
  // The number of ratings when this model, or one that it started from, last tried a cold start.
  uint64_t ratings_at_restart = 0;
  ValuesSeen values_seen;

  const Block& block(BySide<size_t> labels) const {
    return blocks[labels.users * rosters.items.clusters.size() + labels.items];
  }
};

// Throws kInvalidArgument, naming the option and its rule.
void Validate(const FitOptions& options);

// Rounds the members' factors and probabilities if the model is large: see RoundForSaving.
void RoundIfLarge(Model& model);

// Throws kDataLoss unless the parts of a model from outside agree in size and range, so that no
// query can read out of bounds.
void CheckConsistent(const Model& model);

}  // namespace gingham
