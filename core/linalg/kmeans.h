#pragma once

#include <cstdint>
#include <vector>

#include "core/base/monitor.h"
#include "core/linalg/dense.h"

namespace gingham {

struct KMeansOptions {
  size_t clusters = 0;
  uint64_t seed = 0;
  int restarts = 8;
  bool rough = false;  // Takes a smaller sample and fewer steps, for a caller that improves on it.
};

// The cluster of each row of `points`: the best of several runs of Lloyd's algorithm from greedy
// k-means++ seeds. On many points the centres come from a sample. A cluster stays empty only when
// there are fewer distinct points than clusters.
std::vector<uint32_t> KMeans(const Dense& points, const KMeansOptions& options,
                             const Monitor& monitor);

}  // namespace gingham
