#include "core/linalg/quantized.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/quantized.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

HWY_INLINE hn::Vec<Tag> LoadBytes(const int8_t* bytes) {
  return hn::ConvertTo(
      kTag, hn::PromoteTo(hn::Rebind<int32_t, Tag>(), hn::LoadU(hn::Rebind<int8_t, Tag>(), bytes)));
}

// `cols` is even.
void QuantizedDotsKernel(const int8_t* bytes, const float* scales, size_t rows, size_t cols,
                         const float* vector, float* out) {
  for (size_t row = 0; row < rows; row += hn::Lanes(kTag)) {
    const int8_t* column = bytes + row / kRowAlignment * kRowAlignment * cols + row % kRowAlignment;
    auto even = hn::Zero(kTag), odd = even;
    for (size_t k = 0; k < cols; k += 2, column += 2 * kRowAlignment) {
      even = hn::MulAdd(LoadBytes(column), hn::Set(kTag, vector[k]), even);
      odd = hn::MulAdd(LoadBytes(column + kRowAlignment), hn::Set(kTag, vector[k + 1]), odd);
    }
    hn::StoreU(hn::Mul(hn::Add(even, odd), hn::LoadU(kTag, scales + row)), kTag, out + row);
  }
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham {
namespace kernels {

HWY_EXPORT(QuantizedDotsKernel);

void QuantizedDots(const int8_t* bytes, const float* scales, size_t rows, size_t cols,
                   const float* vector, float* out) {
  HWY_DYNAMIC_DISPATCH(QuantizedDotsKernel)(bytes, scales, rows, cols, vector, out);
}

}  // namespace kernels

QuantizedRows::QuantizedRows(const Dense& rows)
    : rows_(rows.rows()),
      cols_(rows.stride()),
      bytes_(Padded(rows_) * cols_),
      scales_(Padded(rows_)) {
  for (size_t row = 0; row < rows_; ++row) {
    float largest = 0;
    for (const float x : rows[row]) largest = std::max(largest, std::abs(x));
    if (largest < 1e-30F || !std::isfinite(largest)) continue;
    scales_[row] = largest / 127;
    int8_t* column = &bytes_[row / kRowAlignment * kRowAlignment * cols_ + row % kRowAlignment];
    for (size_t k = 0; k < rows.cols(); ++k)
      column[k * kRowAlignment] = static_cast<int8_t>(std::lrint(rows[row][k] * (127 / largest)));
  }
}

std::vector<float> QuantizedRows::Dots(const float* vector) const {
  std::vector<float> dots(scales_.size());
  kernels::QuantizedDots(bytes_.data(), scales_.data(), dots.size(), cols_, vector, dots.data());
  dots.resize(rows_);
  return dots;
}

}  // namespace gingham
#endif
