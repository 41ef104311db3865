// Building blocks of the kernels. Highway includes this file once for each instruction set.
#if defined(GINGHAM_VECTOR_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GINGHAM_VECTOR_OPS_INL_H
#undef GINGHAM_VECTOR_OPS_INL_H
#else
#define GINGHAM_VECTOR_OPS_INL_H
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <algorithm>
#include <cmath>

#include "core/linalg/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kRowAlignment>;
constexpr Tag kTag;

HWY_INLINE float Total(hn::Vec<Tag> v) { return hn::GetLane(hn::SumOfLanes(kTag, v)); }

HWY_INLINE float DotOf(const float* a, const float* b, size_t width) {
  auto sum = hn::Zero(kTag);
  for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
    sum = hn::MulAdd(hn::Load(kTag, a + i), hn::Load(kTag, b + i), sum);
  }
  return Total(sum);
}

// out = scale * a + b, where out may be a or b.
HWY_INLINE void ScaleAdd(float scale, const float* a, const float* b, size_t width, float* out) {
  const auto factor = hn::Set(kTag, scale);
  for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
    hn::Store(hn::MulAdd(factor, hn::Load(kTag, a + i), hn::Load(kTag, b + i)), kTag, out + i);
  }
}

HWY_INLINE void FillRow(float value, size_t width, float* out) {
  for (size_t i = 0; i < width; i += hn::Lanes(kTag))
    hn::Store(hn::Set(kTag, value), kTag, out + i);
}

// Combine for the four vectors of each row that start at column `first`, or for the three that are
// left.
template <typename RowAt>
HWY_INLINE void CombineFour(const float* weights, size_t count, const RowAt& row_at, size_t first,
                            size_t width, float* out) {
  const size_t lanes = hn::Lanes(kTag);
  const size_t last = std::min(3 * lanes, width - first - lanes);
  auto sum0 = hn::Zero(kTag), sum1 = sum0, sum2 = sum0, sum3 = sum0;
  for (size_t j = 0; j < count; ++j) {
    const float* row = row_at(j) + first;
    const auto weight = hn::Set(kTag, weights[j]);
    sum0 = hn::MulAdd(weight, hn::Load(kTag, row), sum0);
    sum1 = hn::MulAdd(weight, hn::Load(kTag, row + lanes), sum1);
    sum2 = hn::MulAdd(weight, hn::Load(kTag, row + 2 * lanes), sum2);
    sum3 = hn::MulAdd(weight, hn::Load(kTag, row + last), sum3);
  }
  hn::Store(sum0, kTag, out + first);
  hn::Store(sum1, kTag, out + first + lanes);
  hn::Store(sum2, kTag, out + first + 2 * lanes);
  hn::Store(sum3, kTag, out + first + last);
}

// out = the sum over j < count of weights[j] * row_at(j), with four sums in flight.
template <typename RowAt>
HWY_INLINE void Combine(const float* weights, size_t count, const RowAt& row_at, size_t width,
                        float* out) {
  const size_t lanes = hn::Lanes(kTag);
  size_t i = 0;
  for (; i + 3 * lanes <= width; i += 4 * lanes) CombineFour(weights, count, row_at, i, width, out);
  for (; i < width; i += 2 * lanes) {
    // An odd last vector is summed twice, which is cheaper than a second loop.
    const size_t k = std::min(i + lanes, width - lanes);
    auto even0 = hn::Zero(kTag), even1 = even0, odd0 = even0, odd1 = even0;
    size_t j = 0;
    for (; j + 1 < count; j += 2) {
      const float* a = row_at(j);
      const float* b = row_at(j + 1);
      const auto wa = hn::Set(kTag, weights[j]);
      const auto wb = hn::Set(kTag, weights[j + 1]);
      even0 = hn::MulAdd(wa, hn::Load(kTag, a + i), even0);
      even1 = hn::MulAdd(wa, hn::Load(kTag, a + k), even1);
      odd0 = hn::MulAdd(wb, hn::Load(kTag, b + i), odd0);
      odd1 = hn::MulAdd(wb, hn::Load(kTag, b + k), odd1);
    }
    if (j < count) {
      const auto weight = hn::Set(kTag, weights[j]);
      even0 = hn::MulAdd(weight, hn::Load(kTag, row_at(j) + i), even0);
      even1 = hn::MulAdd(weight, hn::Load(kTag, row_at(j) + k), even1);
    }
    hn::Store(hn::Add(even0, odd0), kTag, out + i);
    hn::Store(hn::Add(even1, odd1), kTag, out + k);
  }
}

// Of any number of values, which need not be aligned.
HWY_INLINE float LargestOf(const float* values, size_t count) {
  const size_t lanes = hn::Lanes(kTag);
  if (count < lanes) return *std::max_element(values, values + count);
  auto largest = hn::LoadU(kTag, values + count - lanes);
  for (size_t i = 0; i + lanes < count; i += lanes)
    largest = hn::Max(largest, hn::LoadU(kTag, values + i));
  return hn::GetLane(hn::MaxOfLanes(kTag, largest));
}

HWY_INLINE float SoftmaxOf(float* values, size_t count) {
  // Weights stop at e^-40 of the largest, so that products of them stay clear of slow denormals.
  const auto floor = hn::Set(kTag, -40.0F);
  const size_t width = Padded(count);
  const float largest = LargestOf(values, count);
  auto sum = hn::Zero(kTag);
  for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
    const auto real = hn::FirstN(kTag, count > i ? count - i : 0);
    const auto shifted = hn::Sub(hn::Load(kTag, values + i), hn::Set(kTag, largest));
    const auto bounded = hn::Max(hn::IfThenElseZero(real, shifted), floor);
    const auto weight = hn::IfThenElseZero(real, hn::Exp(kTag, bounded));
    hn::Store(weight, kTag, values + i);
    sum = hn::Add(sum, weight);
  }
  const float total = Total(sum);
  for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
    hn::Store(hn::Div(hn::Load(kTag, values + i), hn::Set(kTag, total)), kTag, values + i);
  }
  return largest + std::log(total);
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
