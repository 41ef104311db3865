#include "core/feedback/shown_ranker.h"

#include <numeric>

#include "core/linalg/small_solvers.h"
#include "core/lists/sources/response.h"

namespace gingham {
namespace {

// They follow the response features.
enum : uint8_t { kLogOdds = kResponseFeatures, kHeight, kFreshness, kTerms };
using Terms = std::array<double, kTerms>;

constexpr double kPriorDeviation = 0.2;  // Of each weight.
// Of an item's appeal, each time that it is passed over. Below the first, repeats would be too rare
// to learn from, and above the second a user would see the same item for too long.
constexpr float kLeastKept = 0.2F;
constexpr float kMostKept = 0.9F;
constexpr int kSteps = 8;

std::vector<Terms> TermsOf(const std::vector<ShownItem>& list) {
  // If only some positions are known, the gaps are likely to be the chosen items'.
  const bool placed =
      std::ranges::all_of(list, [](const ShownItem& each) { return each.showing.position != 0; });
  std::vector<Terms> all;
  for (const auto& [showing, response, log_odds] : list) {
    Terms& terms = all.emplace_back();
    std::ranges::copy(response, terms.begin());
    terms[kLogOdds] = log_odds;
    terms[kHeight] = placed ? -Attention::LogPosition(showing) : 0;
    terms[kFreshness] = -std::min(10, int{showing.passes});
  }
  return all;
}

double Dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Adds one list's part of the gradient of the log likelihood, and of minus its Hessian.
void AddList(const std::vector<ShownItem>& list, const Terms& weights, Terms& gradient,
             std::vector<double>& curvature) {
  const std::vector<Terms> all = TermsOf(list);
  std::vector<double> chances;
  for (const Terms& terms : all) chances.push_back(Dot(terms, weights));
  const double highest = std::ranges::max(chances);
  for (double& chance : chances) chance = std::exp(chance - highest);
  const double total = std::reduce(chances.begin(), chances.end());
  Terms mean{};
  double chosen = 0;
  for (size_t i = 0; i < all.size(); ++i) {
    chosen += list[i].showing.chosen() ? 1 : 0;
    for (size_t k = 0; k < kTerms; ++k) mean[k] += chances[i] / total * all[i][k];
  }
  for (size_t i = 0; i < all.size(); ++i) {
    for (size_t k = 0; k < kTerms; ++k) {
      const double gap = all[i][k] - mean[k];
      if (list[i].showing.chosen()) gradient[k] += gap;
      for (size_t j = 0; j < kTerms; ++j)
        curvature[k * kTerms + j] += chosen * chances[i] / total * gap * (all[i][j] - mean[j]);
    }
  }
}

}  // namespace

ShownWeights ShownWeights::Prior(double listed_share) {
  const auto share = static_cast<float>(listed_share);
  ShownWeights weights{1 - share};
  weights.response[kBlockRate] = share;
  weights.response[kOwnRecord] = share / 2;
  weights.response[kQuality] = 1;
  return weights;
}

Ranker ShownWeights::Apply(Ranker ranker) const {
  for (size_t k = 0; k < ranker.weights.rows(); ++k) ranker.weights[k][0] *= log_odds;
  for (float& weight : ranker.output) weight *= log_odds;
  for (KnownRange& range : ranker.ranges) range.weight_beyond *= log_odds;
  for (size_t k = 0; k < kResponseFeatures; ++k) {
    const size_t place = FirstResponseFeature() + k;
    ranker.weights[place][0] = response[k];
    if (!ranker.ranges.empty()) ranker.ranges[place] = {};
  }
  return ranker;
}

ShownWeights FitShownWeights(std::span<const std::vector<ShownItem>> lists,
                             const ShownWeights& prior) {
  Terms start{};
  std::ranges::copy(prior.response, start.begin());
  start[kLogOdds] = prior.log_odds;
  start[kHeight] = prior.attention.position_power;
  start[kFreshness] = -std::log(prior.attention.kept_each_pass);
  Terms weights = start;
  for (int step = 0; step < kSteps; ++step) {
    Terms gradient{};
    std::vector<double> curvature(size_t{kTerms} * kTerms);
    for (size_t k = 0; k < kTerms; ++k) {
      curvature[k * kTerms + k] = std::pow(kPriorDeviation, -2);
      gradient[k] = (start[k] - weights[k]) * curvature[k * kTerms + k];
    }
    for (const std::vector<ShownItem>& list : lists) AddList(list, weights, gradient, curvature);
    // Newton's method can overshoot from a poor start, so a long step is cut short.
    const std::vector<double> change = SolvePositiveDefinite(curvature, gradient);
    const double length = std::sqrt(Dot(change, change));
    if (!std::isfinite(length)) return prior;
    for (size_t k = 0; k < kTerms; ++k) weights[k] += change[k] / std::max(1.0, 2 * length);
  }
  // No part is ever turned against what it says.
  const auto weight = [&](size_t k) {
    return static_cast<float>(std::clamp(weights[k], 0.0, 3.0));
  };
  ShownWeights learned{weight(kLogOdds)};
  for (size_t k = 0; k < kResponseFeatures; ++k) learned.response[k] = weight(k);
  learned.attention = {weight(kHeight),
                       std::clamp(std::exp(-weight(kFreshness)), kLeastKept, kMostKept)};
  return learned;
}

}  // namespace gingham
