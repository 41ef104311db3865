#include "core/predict/scale.h"

#include <cmath>

#include "core/predict/value_range.h"

namespace gingham {

MeasuredScale MeasureScale(const SparseMatrix& values, std::optional<double> like_threshold) {
  ValueRange range = FindValueRange(values, like_threshold);
  RatingScale scale{.lowest = range.lowest, .highest = range.highest};
  scale.mean = scale.lowest + MeanOver(values, [scale](float value) {
                 return double{scale.Bounded(value)} - scale.lowest;
               });
  if (!scale.likes_only()) {
    scale.spread = std::sqrt(MeanOver(values, [scale](float value) {
      const double distance = scale.Bounded(value) - scale.mean;
      return distance * distance;
    }));
  }
  if (like_threshold) {
    scale.like_threshold = ToFitValue(*like_threshold);
  } else {
    // The lowest value that is a like, which reads better than the mean itself.
    scale.like_threshold = LeastOver(values, [scale](float value) {
      return value > scale.mean ? scale.Bounded(value) : scale.highest;
    });
  }
  scale.like_share =
      MeanOver(values, [scale](float value) { return scale.IsLike(scale.Bounded(value)) ? 1 : 0; });
  return {scale, std::move(range.warning)};
}

LevelRule LikeLevels(const RatingScale& scale) {
  if (scale.IsLike(scale.lowest) == scale.IsLike(scale.highest)) return {};
  return {.cuts = {scale.like_threshold}};
}

LevelRule ValueLevels(const SparseMatrix& values, const RatingScale& scale) {
  constexpr size_t kMostLevels = 5;
  std::vector<float> sample = SampleValues(values);
  if (sample.empty()) return {};
  for (float& value : sample) value = scale.Bounded(value);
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
