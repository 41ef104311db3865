#include <vector>

#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/ridge_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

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
    if (weights_.size() < count) weights_.resize(count);
    float* gradient = scratch_.data();
    float* direction = gradient + width_;
    float* image = direction + width_;

    Apply(indices, values, count, problem_.gain, x, gradient);
    std::copy_n(gradient, width_, direction);
    float size = DotOf(gradient, gradient, width_);
    const float small = std::max(size * 1e-10F, 1e-20F);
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
    const float* factors = problem_.factors.data;
    const float weight = problem_.weight;
    const auto factor = [=](size_t j) { return factors + indices[j] * width; };
    float* weights = weights_.data();
    for (size_t j = 0; j < count; ++j) {
      weights[j] = weight * DotOf(factor(j), x, width) - gain * values[j];
    }
    Combine(weights, count, factor, width, out);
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
  std::vector<float> weights_;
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
