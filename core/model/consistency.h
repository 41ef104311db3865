#pragma once

#include <algorithm>
#include <span>
#include <string_view>

#include "core/base/error.h"
#include "core/linalg/dense.h"

// For checking a model that comes from outside.

namespace gingham {

inline void Require(bool holds, std::string_view part) {
  if (!holds) Fail(ErrorCode::kDataLoss, "the model is inconsistent in its {}", part);
}

inline bool AllBelow(std::span<const uint32_t> values, size_t bound) {
  return std::ranges::all_of(values, [=](uint32_t value) { return value < bound; });
}

inline bool HasShape(const Dense& a, size_t rows, size_t cols) {
  return a.rows() == rows && a.cols() == cols;
}

}  // namespace gingham
