#include "core/predict/blend.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/linalg/small_solvers.h"

namespace gingham {
namespace {

// A loss's first and second derivatives in the weighted sum.
struct Slopes {
  double first;
  double second;
};

// Minimises the sum of a convex loss, whose derivatives are slopes(i, weighted sum), plus
// strength / 2 * |weights - prior|^2. The constant and the terms from `begin` to `end` take part.
struct Regression {
  size_t begin;
  size_t end;
  double strength;
  double longest_step;  // Full Newton steps can overshoot when the loss is far from its minimum.

  template <typename SlopesOf>
  Terms Solve(std::span<const Example> examples, const Terms& prior, const SlopesOf& slopes) const {
    constexpr int kMostSteps = 30;
    Terms weights = prior;
    for (int step = 0; step < kMostSteps; ++step) {
      if (Step(examples, prior, slopes, weights) < 2e-3) break;
    }
    return weights;
  }

  size_t TermAt(size_t a) const { return a == 0 ? size_t{kConstant} : begin + a - 1; }

  // Returns the largest change.
  template <typename SlopesOf>
  double Step(std::span<const Example> examples, const Terms& prior, const SlopesOf& slopes,
              Terms& weights) const {
    const size_t count = 1 + end - begin;
    const size_t square = count * count;
    auto sums = ParallelSums(examples.size(), 2048, square + count,
                             [&](size_t first, size_t last, double* sum) {
                               std::array<double, kAllTerms> x{};
                               for (size_t i = first; i < last; ++i) {
                                 double total = 0;
                                 for (size_t a = 0; a < count; ++a) {
                                   x[a] = examples[i].terms[TermAt(a)];
                                   total += weights[TermAt(a)] * x[a];
                                 }
                                 const Slopes slope = slopes(i, total);
                                 for (size_t a = 0; a < count; ++a) {
                                   sum[square + a] += slope.first * x[a];
                                   const double scaled = slope.second * x[a];
#pragma omp simd
                                   for (size_t b = 0; b <= a; ++b)
                                     sum[a * count + b] += scaled * x[b];
                                 }
                               }
                             });
    for (size_t a = 0; a < count; ++a) {
      for (size_t b = 0; b < a; ++b) sums[b * count + a] = sums[a * count + b];
      sums[a * count + a] += strength;
      sums[square + a] += strength * (weights[TermAt(a)] - prior[TermAt(a)]);
    }
    const std::span<const double> all = sums;
    const std::vector<double> step = SolvePositiveDefinite(all.first(square), all.subspan(square));
    double largest = 0;
    for (const double change : step) largest = std::max(largest, std::abs(change));
    const double damping = std::min(1.0, longest_step / largest);
    for (size_t a = 0; a < count; ++a) weights[TermAt(a)] -= static_cast<float>(damping * step[a]);
    return largest;
  }
};

double Sigmoid(double x) { return 1 / (1 + std::exp(-x)); }

// Fits the log of the deviation to the 90th percentile of the errors. The loss is the pinball loss
// of the log of the error, rounded at its corner so that Newton's method applies.
Terms FitDeviation(std::span<const Example> examples, const RatingScale& scale,
                   const Terms& prior) {
  constexpr double kRounding = 0.1;
  std::vector<double> needed;  // The log of the deviation that would just cover each error.
  needed.reserve(examples.size());
  for (const auto& [terms, value] : examples) {
    const double error = std::abs(scale.Standardize(value) - terms[kPredicted]);
    needed.push_back(std::log(std::max(error, 0.01) / kDeviationsForNinety));
  }
  const auto pinball = [&](size_t i, double total) {
    const double covered = Sigmoid((total - needed[i]) / kRounding);
    return Slopes{covered - 0.9, covered * (1 - covered) / kRounding + 0.02};
  };
  return Regression{kLikeTerms, kAllTerms, 20, 0.3}.Solve(examples, prior, pinball);
}

}  // namespace

Blend PlainBlend(const Predictor& predictor) {
  // Blocks of values predict the whole rating, as offsets with taste do, so the two are averaged.
  // Blocks of residuals compete with taste alone.
  Blend blend;
  blend.rating[kUserOffset] = blend.rating[kItemOffset] = predictor.levels.on_residual ? 1 : 0.5F;
  blend.rating[kBlock] = blend.rating[kTaste] = 0.5F;
  blend.deviation[kLogVariance] = 0.5F;
  blend.deviation[kUserScatter] = blend.deviation[kItemScatter] = 0.4F;
  blend.like[kMargin] = 1.5F;
  return blend;
}

Blend FitBlend(std::vector<Example> examples, const Predictor& predictor, const Blend& prior) {
  const RatingScale& scale = predictor.scale;
  Blend blend = prior;
  if (scale.likes_only()) return blend;
  // So few weights gain nothing from more.
  constexpr size_t kMostExamples = 30'000;
  if (const size_t all = examples.size(); all > kMostExamples) {
    for (size_t i = 0; i < kMostExamples; ++i) examples[i] = examples[i * all / kMostExamples];
    examples.resize(kMostExamples);
  }
  // Each sum has terms that depend on the one before.
  const auto update_terms = [&] {
    ParallelFor(examples.size(), 4096, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) predictor.GuessFrom(blend, examples[i].terms);
    });
  };
  const auto squared = [&](size_t i, double total) {
    return Slopes{total - scale.Standardize(examples[i].value), 1};
  };
  blend.rating = Regression{1, kRatingTerms, 10, 100}.Solve(examples, prior.rating, squared);
  update_terms();
  blend.deviation = FitDeviation(examples, scale, prior.deviation);
  update_terms();
  const auto logistic = [&](size_t i, double total) {
    const double chance = Sigmoid(total);
    return Slopes{chance - (scale.IsLike(examples[i].value) ? 1 : 0), chance * (1 - chance)};
  };
  blend.like = Regression{1, kLikeTerms, 2, 1}.Solve(examples, prior.like, logistic);
  return blend;
}

}  // namespace gingham
