#pragma once

#include <string>

#include "core/blocks/counts.h"

namespace gingham {

struct Sparsity {
  bool sparse = false;
  std::string reason;
};

// Data is sparse if the median user or item has under 30 ratings, or under 2 for each cluster of
// the other side.
Sparsity JudgeSparsity(const Observations& data, BySide<size_t> clusters);

}  // namespace gingham
