#include "core/linalg/factorization.h"

#include <algorithm>
#include <array>

#include "core/base/random.h"

namespace gingham {
namespace {

// Each pass starts from the last one's solution, so a few steps are as good as an exact solve.
constexpr int kStepsPerPass = 2;

kernels::RidgeProblem ProblemOf(const FactorLoss& loss, const Dense& other, const Dense& gram) {
  // The Gram term covers entries as well as gaps, so it already gives each entry a weight of 1.
  return {.factors = TableOf(other),
          .gram = loss.gaps_count ? gram.data() : nullptr,
          .weight = loss.gaps_count ? loss.boost : 1 + loss.boost,
          .gain = 1 + loss.boost,
          .ridge = loss.penalty};
}

}  // namespace

Factors RandomFactors(const SparseMatrix& x, size_t rank, uint64_t seed) {
  return {Dense(x.users.rows(), rank), RandomDense(x.items.rows(), rank, 0.1F, Mix(seed))};
}

void Factorize(const SparseMatrix& x, const FactorLoss& loss, int passes, Factors& factors,
               Monitor& monitor) {
  for (int pass = 0; pass < passes; ++pass) {
    monitor.Report(pass, passes);
    for (const Side side : kSides) {
      const Dense& other = factors[Other(side)];
      const Dense gram = loss.gaps_count ? GramOf(other) : Dense();
      const kernels::RidgeProblem problem = ProblemOf(loss, other, gram);
      x[side].ForOwnRows([&](size_t begin, size_t end) {
        monitor.Check();
        kernels::SolveRidge(problem, x[side].Range(begin, end), kStepsPerPass,
                            factors[side].data(begin));
      });
      x[side].Share(factors[side]);
    }
  }
}

Dense GramOf(const Dense& factors) {
  const Dense gram = MultiplyTransposed(factors, factors);
  Dense square(gram.stride(), gram.stride());
  std::copy_n(gram.data(), gram.rows() * gram.stride(), square.data());
  return square;
}

void SolveMember(std::span<const uint32_t> indices, std::span<const float> values,
                 const FactorLoss& loss, const Dense& other, const Dense& gram, float* out) {
  constexpr int kSteps = 12;
  std::fill_n(out, other.stride(), 0.0F);
  ImproveMember(indices, values, loss, other, gram, kSteps, out);
}

void ImproveMember(std::span<const uint32_t> indices, std::span<const float> values,
                   const FactorLoss& loss, const Dense& other, const Dense& gram, int steps,
                   float* out) {
  const std::array<size_t, 2> offsets = {0, indices.size()};
  kernels::SolveRidge(ProblemOf(loss, other, gram),
                      {1, offsets.data(), indices.data(), values.data()}, steps, out);
}

}  // namespace gingham
