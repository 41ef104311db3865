#include "core/predict/scale.h"

#include <cmath>

#include "core/base/parallel.h"

namespace gingham {
namespace {

constexpr size_t kMostLevels = 5;
constexpr size_t kGrain = 1 << 16;

template <typename Term>
double MeanOf(std::span<const float> values, const Term& term) {
  const auto sums =
      ParallelSums(values.size(), kGrain, 1, [&](size_t begin, size_t end, double* sum) {
        double total = 0;
        for (size_t i = begin; i < end; ++i) total += term(values[i]);
        *sum = total;
      });
  return sums[0] / static_cast<double>(values.size());
}

}  // namespace

RatingScale MeasureScale(std::span<const float> values, std::optional<double> like_threshold) {
  RatingScale scale{.lowest = values[0], .highest = values[0]};
  for (const float value : values) {
    scale.lowest = std::min(scale.lowest, value);
    scale.highest = std::max(scale.highest, value);
  }
  scale.mean = scale.lowest + MeanOf(values, [&](double value) { return value - scale.lowest; });
  if (!scale.likes_only()) {
    scale.spread = std::sqrt(
        MeanOf(values, [&](double value) { return (value - scale.mean) * (value - scale.mean); }));
  }
  if (like_threshold) {
    scale.like_threshold = ToFitValue(*like_threshold);
  } else {
    // The lowest value that is a like, which reads better than the mean itself.
    scale.like_threshold = scale.highest;
    for (const float value : values) {
      scale.like_threshold =
          std::min(scale.like_threshold, value > scale.mean ? value : scale.highest);
    }
  }
  scale.like_share = MeanOf(values, [&](float value) { return scale.IsLike(value) ? 1 : 0; });
  return scale;
}

LevelRule LikeLevels(const RatingScale& scale) {
  if (scale.IsLike(scale.lowest) == scale.IsLike(scale.highest)) return {};
  return {.cuts = {scale.like_threshold}};
}

LevelRule ValueLevels(std::span<const float> values) {
  std::vector<float> sample;
  const size_t step = 1 + values.size() / kGrain;
  for (size_t i = 0; i < values.size(); i += step) sample.push_back(values[i]);
  std::ranges::sort(sample);
  std::vector<float> cuts = sample;
  cuts.erase(std::ranges::unique(cuts).begin(), cuts.end());
  if (cuts.size() > kMostLevels) {
    // If most ratings have the lowest value, the next one up still starts a level.
    const float second = cuts[1];
    cuts.resize(1);
    for (size_t level = 1; level < kMostLevels; ++level) {
      const float cut = std::max(second, sample[level * sample.size() / kMostLevels]);
      if (cut > cuts.back()) cuts.push_back(cut);
    }
  }
  cuts.erase(cuts.begin());
  return {.cuts = cuts};
}

}  // namespace gingham
