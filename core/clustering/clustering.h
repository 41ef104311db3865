#pragma once

#include <optional>
#include <span>

#include "core/base/monitor.h"
#include "core/clustering/block_model/inference.h"
#include "core/clustering/options.h"
#include "core/clustering/report.h"

namespace gingham {

struct Clustering {
  CoPartition partitions;  // No cluster is empty.
  Beliefs beliefs;         // Over the same clusters.
  MethodReport report;
  bool beats_noise = false;  // Whether the clusters score better than one for all.
  bool sampled = false;      // Whether they come from ClusterBySampling.
  bool kept_last = false;    // If so, whether they are the last model's, with no split or merge.
};

// What method auto may use besides the ratings. The paper's methods ignore it, but that
// the spectral one votes on from `trial` if there is no `search`. Its variant is then empty.
struct ClusterHints {
  // Ratings that are not in the data, with levels as values, on which to judge choices.
  std::span<const Entry> held_out;
  // The last model's posteriors, with zeros for new members. They are kept unless clearly beaten.
  // For sampling, a row may add up to less than 1, and then counts for that much less.
  std::optional<BySide<Dense>> last;
  // The posteriors from a fit of most of the same ratings.
  std::optional<BySide<Dense>> trial;
  // The weights that go with those posteriors, if sampling is to go on from them.
  std::optional<SignalWeights> weights;
  // Whether to try spectral starts even if there are posteriors to start from.
  bool restart = true;
  // Whether to try splits and merges.
  bool search = true;
};

// The one entry to every method. For the paper's methods level 0 is a dislike and level 1 a like,
// and a single level is all likes. Throws as Validate and CheckSize do, and kCancelled.
Clustering FindClusters(const Observations& data, const ClusterOptions& options, ClusterHints hints,
                        Monitor& monitor);

}  // namespace gingham
