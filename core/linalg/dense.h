#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/large_vector.h"

namespace gingham {

// Rows are padded to a multiple of this many floats: one cache line, and the widest vector used.
inline constexpr size_t kRowAlignment = 16;

constexpr size_t Padded(size_t cols) {
  return (cols + kRowAlignment - 1) / kRowAlignment * kRowAlignment;
}

using AlignedFloats = LargeVector<float>;

// A row-major matrix of floats. The padding after each row is zero and must stay so, because the
// vector kernels read whole rows.
class Dense {
 public:
  Dense() = default;
  Dense(size_t rows, size_t cols) : rows_(rows), cols_(cols), data_(rows * Padded(cols), 0.0F) {}

  size_t rows() const { return rows_; }
  size_t cols() const { return cols_; }
  size_t stride() const { return Padded(cols_); }

  float* data(size_t row = 0) { return data_.data() + row * stride(); }
  const float* data(size_t row = 0) const { return data_.data() + row * stride(); }
  std::span<float> operator[](size_t row) { return {data(row), cols_}; }
  std::span<const float> operator[](size_t row) const { return {data(row), cols_}; }

  bool operator==(const Dense&) const = default;

 private:
  size_t rows_ = 0;
  size_t cols_ = 0;
  AlignedFloats data_;
};

// Entries uniform on (-scale, scale).
Dense RandomDense(size_t rows, size_t cols, float scale, uint64_t seed);

Dense Transposed(const Dense& a);
Dense SelectRows(const Dense& a, std::span<const uint32_t> rows);

// The first `cols` columns of `a`, followed by zeros if it has fewer.
Dense WithColumns(const Dense& a, size_t cols);

// Multiplies column j by factors[j].
void ScaleColumns(Dense& a, std::span<const double> factors);

// Scales every row that is not zero to length 1.
void NormalizeRows(Dense& a);

// a * b.
Dense Multiply(const Dense& a, const Dense& b);

// transpose(a) * b.
Dense MultiplyTransposed(const Dense& a, const Dense& b);

// The position of the first largest value.
uint32_t ArgMax(std::span<const float> values);

}  // namespace gingham
