#include "core/linalg/half_dense.h"

#include <bit>

#include "core/linalg/kernels.h"

namespace gingham {

HalfDense::HalfDense(const Dense& whole)
    : rows_(whole.rows()), cols_(whole.cols()), halves_(rows_ * whole.stride()) {
  const float* from = whole.data();
  uint16_t* to = halves_.data();
  const size_t count = halves_.size();
#pragma omp simd
  for (size_t i = 0; i < count; ++i)
    to[i] = static_cast<uint16_t>((std::bit_cast<uint32_t>(from[i]) + 0x8000) >> 16);
}

void HalfDense::WidenInto(float* out) const { kernels::Widen(halves_.data(), halves_.size(), out); }

Dense HalfDense::Widened() const {
  Dense whole(rows_, cols_);
  WidenInto(whole.data());
  return whole;
}

}  // namespace gingham
