#pragma once

#include <cstdint>

#include "core/linalg/dense.h"

namespace gingham {

// A Dense kept in half the memory. Entries are bfloat16, with about three digits.
class HalfDense {
 public:
  HalfDense() = default;
  explicit HalfDense(const Dense& whole);

  size_t rows() const { return rows_; }
  size_t cols() const { return cols_; }

  // Writes the rows, padded as those of a Dense are.
  void WidenInto(float* out) const;
  Dense Widened() const;

 private:
  size_t rows_ = 0;
  size_t cols_ = 0;
  LargeVector<uint16_t> halves_;
};

}  // namespace gingham
