#pragma once

#include <cstdint>

#include "core/base/random.h"
#include "core/linalg/svd.h"

namespace gingham {

// Singular value soft-thresholding of a dense matrix that changes a little between calls. Each call
// takes one step of block iteration from the last call's vectors, so its result becomes exact as
// the matrix settles, at a small part of the cost of a full SVD.
class Shrinker {
 public:
  // The most singular values that are computed.
  static constexpr size_t kWidest = 256;

  Shrinker(size_t rows, size_t cols, uint64_t seed);

  // The SVD of `a` restricted to singular values above `threshold`, each reduced by `threshold`.
  Svd Shrink(const Dense& a, double threshold);

  // Whether the last call saw a value below the threshold, and so missed none above it.
  bool complete() const { return complete_; }

 private:
  size_t full_rank_;
  Random random_;
  Dense basis_;
  bool complete_ = false;
};

}  // namespace gingham
