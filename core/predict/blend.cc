#include "core/predict/blend.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/small_solvers.h"

namespace gingham {
namespace {

constexpr double kPriorStrength = 2;

// A loss's first and second derivatives in the weighted sum.
struct Slopes {
  double first;
  double second;
};

// One Newton step on the sum of slopes(i, weighted sum) + kPriorStrength / 2 * |weights - prior|^2,
// in the first `count` weights. Returns the largest change.
template <typename SlopesOf>
double NewtonStep(std::span<const Terms> terms, size_t count, const Terms& prior,
                  const SlopesOf& slopes, Terms& weights) {
  const size_t square = count * count;
  std::vector<double> sums =
      ParallelSums(terms.size(), 4096, square + count, [&](size_t begin, size_t end, double* sum) {
        for (size_t i = begin; i < end; ++i) {
          double total = 0;
          for (size_t a = 0; a < count; ++a) total += weights[a] * terms[i][a];
          const Slopes slope = slopes(i, total);
          for (size_t a = 0; a < count; ++a) {
            sum[square + a] += slope.first * terms[i][a];
            for (size_t b = 0; b < count; ++b)
              sum[a * count + b] += slope.second * terms[i][a] * terms[i][b];
          }
        }
      });
  for (size_t a = 0; a < count; ++a) {
    sums[a * count + a] += kPriorStrength;
    sums[square + a] += kPriorStrength * (weights[a] - prior[a]);
  }
  const std::span<const double> all = sums;
  const std::vector<double> step = SolvePositiveDefinite(all.first(square), all.subspan(square));
  double largest = 0;
  for (const double change : step) largest = std::max(largest, std::abs(change));
  // Full steps can overshoot when the logistic loss is far from its minimum.
  const double damping = count == kAllTerms ? std::min(1.0, 1 / largest) : 1;
  for (size_t a = 0; a < count; ++a) weights[a] -= static_cast<float>(damping * step[a]);
  return largest;
}

Terms RatingPrior(const Predictor& predictor) {
  // Blocks of values predict the whole rating, as offsets with taste do, so the two are averaged.
  // Blocks of residuals compete with taste alone.
  Terms prior{};
  prior[kUserOffset] = prior[kItemOffset] = predictor.levels.on_residual ? 1 : 0.5F;
  prior[kBlock] = prior[kTaste] = 0.5F;
  return prior;
}

Terms LikePrior() {
  Terms prior{};
  prior[kUserLikeOffset] = prior[kItemLikeOffset] = prior[kTaste] = prior[kBlockLikeOdds] = 1;
  return prior;
}

}  // namespace

std::vector<Terms> TermsOf(const Predictor& predictor, std::span<const Entry> entries) {
  std::vector<Terms> terms(entries.size());
  ParallelFor(entries.size(), 2048, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      terms[i] = Scorer(predictor, predictor.ProfileOf(Side::kUsers, entries[i].user))
                     .TermsFor(predictor.ProfileOf(Side::kItems, entries[i].item));
    }
  });
  return terms;
}

void FitWeights(std::span<const Entry> held_out, Predictor& predictor) {
  const std::vector<Terms> terms = TermsOf(predictor, held_out);
  const RatingScale& scale = predictor.scale;
  Tuning& tuning = predictor.tuning;

  const auto squared = [&](size_t i, double total) {
    return Slopes{total - scale.Standardize(held_out[i].value), 1};
  };
  tuning.rating_weights = {};
  if (!scale.likes_only()) {
    NewtonStep(terms, kRatingTerms, RatingPrior(predictor), squared, tuning.rating_weights);
  }

  const auto logistic = [&](size_t i, double total) {
    const double chance = 1 / (1 + std::exp(-total));
    return Slopes{chance - (scale.IsLike(held_out[i].value) ? 1 : 0), chance * (1 - chance)};
  };
  // The loss is convex, so starting from the last model's weights, if any, only saves steps.
  constexpr int kMostSteps = 30;
  for (int step = 0; step < kMostSteps; ++step) {
    if (NewtonStep(terms, kAllTerms, LikePrior(), logistic, tuning.like_weights) < 1e-3) break;
  }
}

}  // namespace gingham
