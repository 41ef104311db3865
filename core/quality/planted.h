#pragma once

#include <cstdint>
#include <vector>

#include "core/clustering/partition.h"
#include "core/linalg/sparse.h"

namespace gingham {

enum class PlantedValues : uint8_t {
  kThumbs,  // The paper's: the block's +1 or -1, sometimes flipped.
  kStars,   // The block's 1 to 5. Half are one star off, and a flipped one is random.
  kLikes,   // Always 1. Pairs in disliked blocks are rated only when flipped.
};

// Settings for made-up ratings with known ("planted") clusters. The defaults give the paper's
// model, and the other options make the data more like real logs.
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
  // The standard deviation of the log of how often a block's pairs are rated. At 0, the clusters
  // have no effect on who rates what.
  double exposure = 0;
  // Each member also has a second cluster, which it follows in a share of its ratings. That share
  // is drawn uniformly from 0 to this value.
  double overlap = 0;
  // If above 0, ratings have times within this many days. Items come out throughout, and draw most
  // of their ratings soon after.
  double days = 0;
};

struct Planted {
  std::vector<Entry> ratings;     // By user and then by item.
  std::vector<int64_t> times_ms;  // Of each rating, or empty.
  CoPartition truth;              // Each member's main cluster.
  Dense blocks;                   // User clusters x item clusters.

  SparseMatrix Matrix() const {
    return MatrixFromEntries(truth.users.labels.size(), truth.items.labels.size(), ratings);
  }
};

// Throws kInvalidArgument, naming the option.
Planted Plant(const PlantedOptions& options);

}  // namespace gingham
