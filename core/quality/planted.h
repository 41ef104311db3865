#pragma once

#include <cstdint>
#include <vector>

#include "core/linalg/sparse.h"
#include "core/methods/partition.h"

namespace gingham {

enum class PlantedValues : uint8_t {
  kThumbs,  // The paper's: the block's +1 or -1, sometimes flipped.
  kStars,   // The block's 1 to 5, a star more or less for half, and any of them when flipped.
  kLikes,   // Always 1. Pairs in disliked blocks are rated only when flipped.
};

// The paper's model, with optional departures towards real data.
struct PlantedOptions {
  BySide<size_t> members = {1000, 1000};
  BySide<size_t> clusters = {10, 10};
  double ratings_per_user = 40;
  double flip = 0.05;
  PlantedValues values = PlantedValues::kThumbs;
  // The largest cluster's size as a multiple of the smallest's.
  double imbalance = 1;
  // The standard deviation of the log of a member's activity. Real data has about 1.5.
  double skew = 0;
  // Whether to redraw blocks that leave two clusters nearly alike, which no method could separate.
  bool distinct = true;
  uint64_t seed = 0;
};

struct Planted {
  std::vector<Entry> ratings;  // By user and then by item.
  CoPartition truth;
  Dense blocks;  // User clusters x item clusters.

  SparseMatrix Matrix() const {
    return MatrixFromEntries(truth.users.labels.size(), truth.items.labels.size(), ratings);
  }
};

// Throws kInvalidArgument, naming the option.
Planted Plant(const PlantedOptions& options);

}  // namespace gingham
