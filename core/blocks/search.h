#pragma once

#include <cstdint>

#include "core/blocks/inference.h"

namespace gingham {

struct SearchOptions {
  BySide<size_t> clusters;  // 0 is chosen by score.
  size_t most_clusters = 0;
  uint64_t seed = 0;
  double least_gain = 1;  // In score, for a move that does not simplify the model.
  double work = 0;  // No move starts once the search has added this much to Inference::work().
};

// Improves settled beliefs by splitting and merging clusters, and keeps each move that raises the
// score. Votes alone cannot undo a start that joined two clusters and cut another in half.
void SearchClusters(Inference& inference, const SearchOptions& options, Beliefs& beliefs,
                    Monitor& monitor);

}  // namespace gingham
