#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/regression_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

// The inputs are copied this many at a time, which fits the first cache.
constexpr size_t kBatch = 128;
constexpr size_t kFetchAhead = 24;

// Variational Bayes takes the inputs' variance at full weight, which is known to switch off useful
// factors. A little less does better on sparse ratings, and as well on dense ones.
constexpr float kVarianceWeight = 0.85F;

// `kWidth` is the tables' width, or 0 if that is known only at run time.
template <size_t kWidth>
class Regressor {
 public:
  explicit Regressor(const Regression& problem)
      : problem_(problem), scratch_((kBatch + 2 * width() + 4) * width()) {}

  void Solve(const uint32_t* indices, const float* values, size_t count, size_t readable,
             const RegressionOutput& out) {
    const size_t cols = problem_.cols;
    const float squares = Accumulate(indices, values, count, readable);

    // Both sides of the normal equations are multiplied by the noise's variance.
    const auto prior_row = [&](size_t k) { return problem_.prior_precision + k * width(); };
    for (size_t k = 0; k < cols; ++k)
      ScaleAdd(problem_.noise, prior_row(k), gram(k), width(), inverse(k));
    Combine(out.means, cols, prior_row, width(), work());
    ScaleAdd(problem_.noise, work(), moment(), width(), work());
    Invert();
    Combine(work(), cols, [&](size_t k) { return inverse(k); }, width(), out.means);

    Combine(out.means, cols, [&](size_t k) { return gram(k); }, width(), work());
    float uncertainty = 0;
    for (size_t k = 0; k < cols; ++k) {
      out.variances[k] = problem_.noise * inverse(k)[k];
      uncertainty += out.variances[k] * gram(k)[k];
    }
    ScaleAdd(-2, moment(), work(), width(), work());
    *out.squared_errors =
        std::max(0.0F, squares + DotOf(work(), out.means, width())) + kVarianceWeight * uncertainty;
    for (size_t k = 0; k < cols && out.moments != nullptr && count > 0; ++k) {
      float* sum = out.moments + k * width();
      ScaleAdd(problem_.noise, inverse(k), sum, width(), sum);
      ScaleAdd(out.means[k], out.means, sum, width(), sum);
    }
  }

 private:
  size_t width() const { return kWidth > 0 ? kWidth : problem_.means.width; }
  float* gram(size_t row) { return scratch_.data() + row * width(); }  // The sum of E[v v'].
  float* moment() { return gram(width()); }                            // The sum of target * v.
  float* spread() { return gram(width() + 1); }                        // Of v's variances.
  float* work() { return gram(width() + 2); }
  float* inverse(size_t row) { return gram(width() + 3 + row); }
  float* input(size_t j) { return inverse(width() + j); }

  // Fills in the first three, and returns the expected sum of the squared targets.
  float Accumulate(const uint32_t* indices, const float* values, size_t count, size_t readable) {
    FillRow(0, (width() + 2) * width(), gram(0));
    float squares = 0;
    for (size_t first = 0; first < count; first += kBatch) {
      const size_t batch = std::min(kBatch, count - first);
      for (size_t col = 0; col < width(); col += hn::Lanes(kTag))
        squares += Gather(indices + first, values + first, batch, readable - first, col);
      for (size_t row = 0; row < problem_.cols; row += 8) {
        for (size_t col = 0; col < problem_.cols; col += hn::Lanes(kTag)) AddTile(batch, row, col);
      }
    }
    const float* spreads = spread();
    // The factor keeps rounding from making the matrix singular.
    for (size_t k = 1; k < problem_.cols; ++k)
      gram(k)[k] = 1.00001F * gram(k)[k] + kVarianceWeight * spreads[k];
    return squares + kVarianceWeight * spreads[0];
  }

  // Copies one vector of each input, and adds it to moment() and its variances to spread(). The
  // first vector has a 1 in place of the offset, and returns the sum of the squared targets.
  float Gather(const uint32_t* indices, const float* values, size_t batch, size_t readable,
               size_t col) {
    const Regression problem = problem_;
    const auto offset_lane = hn::FirstN(kTag, col == 0 ? 1 : 0);
    auto moments = hn::Load(kTag, moment() + col);
    auto spreads = hn::Load(kTag, spread() + col);
    float* copy = input(0) + col;
    float squares = 0;
    for (size_t j = 0; j < batch; ++j, copy += width()) {
      const size_t later = indices[std::min(j + kFetchAhead, readable - 1)] * width() + col;
      __builtin_prefetch(problem.means.data + later);
      __builtin_prefetch(problem.variances + later);
      const size_t row = indices[j] * width();
      const float value = std::min(std::max(values[j], problem.lowest), problem.highest);
      const float target = (value - problem.center) * problem.gain - problem.means.data[row];
      squares += target * target;
      const auto v = hn::IfThenElse(offset_lane, hn::Set(kTag, 1.0F),
                                    hn::Load(kTag, problem.means.data + row + col));
      hn::Store(v, kTag, copy);
      moments = hn::MulAdd(hn::Set(kTag, target), v, moments);
      spreads = hn::Add(spreads, hn::Load(kTag, problem.variances + row + col));
    }
    hn::Store(moments, kTag, moment() + col);
    hn::Store(spreads, kTag, spread() + col);
    return col == 0 ? squares : 0;
  }

  // Adds the inputs' products to eight rows and one vector of the Gram matrix.
  void AddTile(size_t batch, size_t row, size_t col) {
    auto s0 = hn::Zero(kTag), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
    for (const float *v = input(0), *end = input(batch); v != end; v += width()) {
      const auto part = hn::Load(kTag, v + col);
      s0 = hn::MulAdd(hn::Set(kTag, v[row]), part, s0);
      s1 = hn::MulAdd(hn::Set(kTag, v[row + 1]), part, s1);
      s2 = hn::MulAdd(hn::Set(kTag, v[row + 2]), part, s2);
      s3 = hn::MulAdd(hn::Set(kTag, v[row + 3]), part, s3);
      s4 = hn::MulAdd(hn::Set(kTag, v[row + 4]), part, s4);
      s5 = hn::MulAdd(hn::Set(kTag, v[row + 5]), part, s5);
      s6 = hn::MulAdd(hn::Set(kTag, v[row + 6]), part, s6);
      s7 = hn::MulAdd(hn::Set(kTag, v[row + 7]), part, s7);
    }
    float* out = gram(row) + col;
    const auto add = [&](size_t k, hn::Vec<Tag> sum) HWY_ATTR {
      hn::Store(hn::Add(sum, hn::Load(kTag, out + k * width())), kTag, out + k * width());
    };
    add(0, s0), add(1, s1), add(2, s2), add(3, s3), add(4, s4), add(5, s5), add(6, s6), add(7, s7);
  }

  // Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting.
  void Invert() {
    const size_t cols = problem_.cols;
    float* const rows = inverse(0);
    float* const pivot = spread();
    for (size_t k = 0; k < cols; ++k) {
      const float scale = 1 / std::max(rows[k * width() + k], 1e-12F);
      for (size_t i = 0; i < cols; ++i) pivot[i] = rows[i * width() + k];
      for (size_t i = 0; i < width(); i += hn::Lanes(kTag)) {
        const auto in_column =
            hn::Eq(hn::Iota(kTag, static_cast<float>(i)), hn::Set(kTag, static_cast<float>(k)));
        const auto old = hn::Load(kTag, rows + k * width() + i);
        const auto scaled =
            hn::Mul(hn::IfThenElse(in_column, hn::Set(kTag, 1.0F), old), hn::Set(kTag, scale));
        for (size_t row = 0; row < cols; ++row) {
          float* part = rows + row * width() + i;
          const auto kept = hn::IfThenZeroElse(in_column, hn::Load(kTag, part));
          hn::Store(hn::NegMulAdd(hn::Set(kTag, pivot[row]), scaled, kept), kTag, part);
        }
        hn::Store(scaled, kTag, rows + k * width() + i);
      }
    }
  }

  const Regression& problem_;
  AlignedFloats scratch_;
};

template <size_t kWidth>
void RegressRows(const Regression& problem, Rows<float> rows, const RegressionOutput& out) {
  Regressor<kWidth> regressor(problem);
  const size_t width = problem.means.width;
  for (size_t row = 0; row < rows.count; ++row) {
    const size_t first = rows.offsets[row];
    regressor.Solve(rows.indices + first, rows.values + first, rows.offsets[row + 1] - first,
                    rows.offsets[rows.count] - first,
                    {out.means + row * width, out.variances + row * width, out.squared_errors + row,
                     out.moments});
  }
}

void RegressKernel(const Regression& problem, Rows<float> rows, const RegressionOutput& out) {
  const size_t width = problem.means.width;
  (width == 16   ? RegressRows<16>
   : width == 32 ? RegressRows<32>
                 : RegressRows<0>)(problem, rows, out);
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(RegressKernel);

void Regress(const Regression& problem, Rows<float> rows, const RegressionOutput& out) {
  HWY_DYNAMIC_DISPATCH(RegressKernel)(problem, rows, out);
}

}  // namespace gingham::kernels
#endif
