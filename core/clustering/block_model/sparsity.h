#pragma once

#include <string>

#include "core/clustering/block_model/counts.h"

namespace gingham {

struct Sparsity {
  bool sparse = false;
  std::string reason;
};

// A member needs 30 ratings, and 2 for each cluster of the other side.
size_t EnoughRatings(size_t other_clusters);

// Data is sparse if the median user or item does not have enough.
Sparsity JudgeSparsity(const Observations& data, BySide<size_t> clusters);

}  // namespace gingham
