#include <limits>

#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/network_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

// The least output of each unit from `first` on.
HWY_INLINE hn::Vec<Tag> Floors(size_t first) {
  return hn::IfThenElseZero(hn::FirstN(kTag, first == 0 ? 1 : 0),
                            hn::Set(kTag, -std::numeric_limits<float>::max()));
}

void ActivateKernel(float* hidden, size_t rows, const float* output, float* scores) {
  for (size_t row = 0; row < rows; ++row, hidden += kRowAlignment) {
    auto sum = hn::Zero(kTag);
    for (size_t k = 0; k < kRowAlignment; k += hn::Lanes(kTag)) {
      const auto active = hn::Max(hn::Load(kTag, hidden + k), Floors(k));
      hn::Store(active, kTag, hidden + k);
      sum = hn::MulAdd(active, hn::Load(kTag, output + k), sum);
    }
    scores[row] = Total(sum);
  }
}

void BackPropagateKernel(float* hidden, size_t rows, const float* output, const float* errors,
                         float* slopes) {
  for (size_t k = 0; k < kRowAlignment; k += hn::Lanes(kTag)) {
    const auto floors = Floors(k);
    const auto weights = hn::Load(kTag, output + k);
    auto sum = hn::Zero(kTag);
    for (size_t row = 0; row < rows; ++row) {
      float* units = hidden + row * kRowAlignment + k;
      const auto active = hn::Load(kTag, units);
      const auto error = hn::Set(kTag, errors[row]);
      sum = hn::MulAdd(error, active, sum);
      hn::Store(hn::IfThenElseZero(hn::Gt(active, floors), hn::Mul(error, weights)), kTag, units);
    }
    hn::Store(sum, kTag, slopes + k);
  }
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(ActivateKernel);
HWY_EXPORT(BackPropagateKernel);

void Activate(float* hidden, size_t rows, const float* output, float* scores) {
  HWY_DYNAMIC_DISPATCH(ActivateKernel)(hidden, rows, output, scores);
}

void BackPropagate(float* hidden, size_t rows, const float* output, const float* errors,
                   float* slopes) {
  HWY_DYNAMIC_DISPATCH(BackPropagateKernel)(hidden, rows, output, errors, slopes);
}

}  // namespace gingham::kernels
#endif
