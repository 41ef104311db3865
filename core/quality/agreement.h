#pragma once

#include <cstdint>
#include <span>

namespace gingham {

// How well two labellings of the same members agree.
struct Agreement {
  // The share placed correctly under the best one-to-one renaming of clusters.
  double matched_accuracy = 0;
  // 1 for the same clusters, and about 0 for unrelated ones.
  double adjusted_rand = 0;
  // The paper's measure: the share of pairs that are together in one labelling and apart in the
  // other. Random labels score under 5% once there are 40 clusters, so read it with the others.
  double pair_error = 0;
};

// Labels must be small, because this builds a table of (largest found) x (largest true) counts.
Agreement Compare(std::span<const uint32_t> found, std::span<const uint32_t> truth);

}  // namespace gingham
