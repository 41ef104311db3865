#include "core/base/fetch.h"
#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/ridge_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

// How many entries ahead of their use factors are fetched.
constexpr size_t kLookAhead = 32;

// out = the sum over j < count of (weight * <x, v_j> - gain * values[j]) * v_j. With the width
// known, x and the sum stay in registers, and each v_j is read once.
template <size_t kWidth>
void WeighFactors(const RidgeProblem& problem, const uint32_t* indices, const float* values,
                  size_t count, float gain, const float* x, float* out) {
  HWY_ALIGN float scaled[kWidth];
  HWY_ALIGN float sum[kWidth] = {};
  for (size_t i = 0; i < kWidth; ++i) scaled[i] = problem.weight * x[i];
  const float* factors = problem.factors.data;
  for (size_t j = 0; j < count; ++j) {
    FetchAll(std::span(factors + indices[std::min(j + kLookAhead, count - 1)] * kWidth, kWidth));
    const float* v = factors + indices[j] * kWidth;
    auto dot = hn::Zero(kTag);
#pragma GCC unroll 16
    for (size_t i = 0; i < kWidth; i += hn::Lanes(kTag))
      dot = hn::MulAdd(hn::Load(kTag, v + i), hn::Load(kTag, scaled + i), dot);
    const auto weight =
        hn::NegMulAdd(hn::Set(kTag, gain), hn::Set(kTag, values[j]), hn::SumOfLanes(kTag, dot));
#pragma GCC unroll 16
    for (size_t i = 0; i < kWidth; i += hn::Lanes(kTag)) {
      hn::Store(hn::MulAdd(weight, hn::Load(kTag, v + i), hn::Load(kTag, sum + i)), kTag, sum + i);
    }
  }
  std::copy_n(sum, kWidth, out);
}

// Solves the normal equations A x = b of one row at a time, without forming A.
class RidgeSolver {
 public:
  explicit RidgeSolver(const RidgeProblem& problem)
      : problem_(problem), width_(problem.factors.width), scratch_(4 * width_) {}

  void Solve(const uint32_t* indices, const float* values, size_t count, int steps, float* x) {
    if (count == 0) {
      FillRow(0, width_, x);
      return;
    }
    for (size_t j = 0; j < std::min(count, kLookAhead); ++j)
      FetchAll(std::span(problem_.factors.data + indices[j] * width_, width_));
    float* gradient = scratch_.data();
    float* direction = gradient + width_;
    float* image = direction + width_;

    Apply(indices, values, count, problem_.gain, x, gradient);
    std::copy_n(gradient, width_, direction);
    float size = DotOf(gradient, gradient, width_);
    const float small = std::max(size * 1e-7F, 1e-20F);
    for (int step = 0; step < steps && size > small; ++step) {
      Apply(indices, values, count, 0, direction, image);
      const float length = size / DotOf(direction, image, width_);
      ScaleAdd(-length, direction, x, width_, x);
      ScaleAdd(-length, image, gradient, width_, gradient);
      const float next = DotOf(gradient, gradient, width_);
      ScaleAdd(next / size, direction, gradient, width_, direction);
      size = next;
    }
  }

 private:
  // out = A x - gain * sum_j values[j] * v_j.
  void Apply(const uint32_t* indices, const float* values, size_t count, float gain, const float* x,
             float* out) {
    const size_t width = width_;
    if (width == 32) {
      WeighFactors<32>(problem_, indices, values, count, gain, x, out);
    } else if (width == 64) {
      WeighFactors<64>(problem_, indices, values, count, gain, x, out);
    } else {
      FillRow(0, width, out);
      for (size_t j = 0; j < count; ++j) {
        const float* v = problem_.factors.data + indices[j] * width;
        ScaleAdd(problem_.weight * DotOf(v, x, width) - gain * values[j], v, out, width, out);
      }
    }
    ScaleAdd(problem_.ridge, x, out, width, out);
    if (const float* gram = problem_.gram) {
      float* term = scratch_.data() + 3 * width;
      Combine(x, width, [=](size_t j) { return gram + j * width; }, width, term);
      ScaleAdd(1, term, out, width, out);
    }
  }

  const RidgeProblem& problem_;
  size_t width_;
  AlignedFloats scratch_;
};

void SolveRidgeKernel(const RidgeProblem& problem, Rows<float> rows, int steps, float* solutions) {
  RidgeSolver solver(problem);
  for (size_t row = 0; row < rows.count; ++row) {
    const size_t first = rows.offsets[row];
    solver.Solve(rows.indices + first, rows.values + first, rows.offsets[row + 1] - first, steps,
                 solutions + row * problem.factors.width);
  }
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(SolveRidgeKernel);

void SolveRidge(const RidgeProblem& problem, Rows<float> rows, int steps, float* solutions) {
  HWY_DYNAMIC_DISPATCH(SolveRidgeKernel)(problem, rows, steps, solutions);
}

}  // namespace gingham::kernels
#endif
