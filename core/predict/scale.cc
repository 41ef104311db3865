#include "core/predict/scale.h"

#include <cmath>

#include "core/predict/value_range.h"

namespace gingham {

ValuedPart::ValuedPart(const SparseMatrix& all, const RatingScale& scale) : all_(all) {
  if (scale.data == RatingScale::kMixed)
    part_ = Filtered(all, [](float value) { return PairValue(value).is_rating(); });
}

MeasuredScale MeasureScale(const SparseMatrix& all, std::optional<double> like_threshold) {
  const double event_share =
      MeanOver(all, [](float value) { return PairValue(value).is_rating() ? 0 : 1; });
  RatingScale scale;
  if (event_share > 0) scale.data = event_share < 1 ? RatingScale::kMixed : RatingScale::kEvents;
  const ValuedPart valued(all, scale);
  const SparseMatrix& values = *valued;
  ValueRange range;
  if (event_share < 1) {
    range = FindValueRange(values, like_threshold);
  } else {
    // A few pairs that count against are too few to learn values from.
    const double against = MeanOver(values, [](float value) { return value < 0 ? 1 : 0; });
    range = {.lowest = against >= 0.01 ? -1.0F : 1.0F, .highest = 1};
    like_threshold = 1;
  }
  scale.lowest = range.lowest;
  scale.highest = range.highest;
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
