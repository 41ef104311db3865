#include "core/feedback/quality_counts.h"

#include <cmath>

namespace gingham {
namespace {

constexpr size_t kTimesSampled = 4096;
constexpr size_t kItemsJudged = 1000;
// The most evidence kept from one period to the next, short of all. Squaring it halves the
// half-life.
constexpr float kSlowestLoss = 0.96F;

// The log of Gamma(x + count) / Gamma(x). Unlike std::lgamma, any thread may call it.
double LogRisingFactorial(double x, double count) {
  int sign = 0;
  return lgamma_r(x + count, &sign) - lgamma_r(x, &sign);
}

}  // namespace

struct QualityCounts::Beliefs {
  float shape = QualityPrior().shape;
  float mean = 1;
  float kept = 1;
};

QualityCounts::QualityCounts(std::span<const Showing> showings, int64_t before_ms, size_t items)
    : by_item_(items) {
  std::vector<int64_t> times;
  for (size_t i = 0; i < showings.size(); i += 1 + showings.size() / kTimesSampled) {
    if (showings[i].time_ms < before_ms) times.push_back(showings[i].time_ms);
  }
  std::ranges::sort(times);
  for (size_t period = 1; period < kPeriods && !times.empty(); ++period)
    periods_.starts_ms.push_back(times[times.size() * period / kPeriods]);
}

template <typename Visit>
Evidence QualityCounts::Follow(size_t item, float kept, const Visit& visit) const {
  Evidence sum;
  for (const Evidence& next : by_item_[item]) {
    sum = {kept * sum.chosen, kept * sum.expected, kept * sum.found};
    visit(sum, next);
    sum += next;
  }
  return sum;
}

// Given its past, an item's choices in a period have a negative binomial distribution.
double QualityCounts::LogLikelihood(const Beliefs& beliefs) const {
  double sum = 0;
  const auto add = [&](const Evidence& past, const Evidence& next) {
    if (next.expected == 0) return;
    const float shape = beliefs.shape + past.chosen;
    const float ratio = next.expected / (beliefs.shape / beliefs.mean + past.expected);
    sum -= (shape + next.chosen) * std::log1p(ratio);
    if (next.chosen > 0)
      sum += LogRisingFactorial(shape, next.chosen) + next.chosen * std::log(ratio);
  };
  for (size_t item = 0; item < by_item_.size(); item += 1 + by_item_.size() / kItemsJudged)
    Follow(item, beliefs.kept, add);
  return sum;
}

void QualityCounts::Learn(ResponseModel& model) const {
  constexpr double kLeastGain = 1;  // In log likelihood, so that thin data changes nothing.
  constexpr int kRounds = 3;
  Beliefs best;
  double highest = LogLikelihood(best);
  // Takes steps in one belief for as long as they help.
  const auto climb = [&](float Beliefs::* belief, const auto& step) {
    for (Beliefs tried = best;; best = tried) {
      tried.*belief = step(tried.*belief);
      const double likelihood = LogLikelihood(tried);
      if (!(likelihood >= highest + kLeastGain)) return;
      highest = likelihood;
    }
  };
  for (int round = 0; round < kRounds; ++round) {
    for (const float factor : {1.4F, 1 / 1.4F}) {
      climb(&Beliefs::mean, [=](float x) { return x * std::sqrt(factor); });
      climb(&Beliefs::shape, [=](float x) { return std::clamp(x * factor, 0.5F, 50.0F); });
    }
    climb(&Beliefs::kept, [](float x) { return std::min(kSlowestLoss, x * x); });
    climb(&Beliefs::kept, [](float x) { return x < kSlowestLoss ? std::sqrt(x) : 1; });
  }
  model.quality = {best.shape, best.mean};
  model.evidence.resize(by_item_.size());
  for (size_t item = 0; item < by_item_.size(); ++item)
    model.evidence[item] = Follow(item, best.kept, [](auto&&...) {});
}

}  // namespace gingham
