#pragma once

#include <cstdint>

#include "core/clustering/block_model/inference.h"

namespace gingham {

struct SearchOptions {
  BySide<size_t> clusters;  // 0 is chosen by score.
  size_t most_clusters = 0;
  uint64_t seed = 0;
  double least_gain = 1;  // In score, for a move that does not simplify the model.

  // Once the search has added `work` to Inference::work(), it tries only splits that promise a
  // large gain, and after `overtime` more, nothing.
  double work = 0;
  double overtime = 0;
};

// Improves settled beliefs by splitting and merging clusters, and keeps each move that raises the
// score. Votes alone cannot undo a start that joined two clusters and cut another in half.
void SearchClusters(Inference& inference, const SearchOptions& options, Beliefs& beliefs,
                    Monitor& monitor);

}  // namespace gingham
