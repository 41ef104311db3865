#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/linalg/sparse.h"

namespace gingham {

struct ValueRange {
  float lowest = 0;
  float highest = 0;
  std::string warning;  // Names the stray values, if there are any.
};

// The range of the values that a model should tell apart. From 30 ratings on, two rules apply:
//
// - It leaves out strays, such as a 9999 among stars. A stray's size is over 2.5 times that of the
//   next smaller value, and it is among the largest fifth.
// - If the values are counts, such as plays, it ends at the smallest positive one, so that every
//   count is the same like. They are if the positive ones have a skewness above 1.5.
//
// A like threshold says that they are grades, and is never left outside the range if a value
// reaches it.
ValueRange FindValueRange(const SparseMatrix& values, std::optional<double> like_threshold);

// About 50,000 of the values, or all if there are fewer, in rising order.
std::vector<float> SampleValues(const SparseMatrix& values);

// The least of term(value) over the entries, of which there must be one.
template <typename Term>
float LeastOver(const SparseMatrix& values, const Term& term) {
  const SparseRows<float>& rows = values.users;
  return std::ranges::min(
      rows.CollectOverRows<float>([&](size_t begin, size_t end, std::vector<float>& found) {
        const std::span<const float> part = rows.values(begin, end);
        float least = std::numeric_limits<float>::max();
        const size_t count = part.size();
#pragma omp simd reduction(min : least)
        for (size_t i = 0; i < count; ++i) least = std::min(least, term(part[i]));
        found.push_back(least);
      }));
}

}  // namespace gingham
