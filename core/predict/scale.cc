#include "core/predict/scale.h"

#include <cmath>
#include <functional>

#include "core/base/random.h"

namespace gingham {
namespace {

constexpr size_t kMostLevels = 5;
constexpr size_t kSampled = 50'000;

// The least of term(value) over the entries.
template <typename Term>
float LeastOver(const SparseMatrix& values, const Term& term) {
  const SparseRows<float>& rows = values.users;
  return std::ranges::min(
      rows.CollectOverRows<float>([&](size_t begin, size_t end, std::vector<float>& found) {
        const std::span<const float> part = rows.values(begin, end);
        float least = std::numeric_limits<float>::max();
        const size_t count = part.size();
#pragma omp simd reduction(min : least)
        for (size_t i = 0; i < count; ++i) least = std::min(least, term(part[i]));
        found.push_back(least);
      }));
}

}  // namespace

RatingScale MeasureScale(const SparseMatrix& values, std::optional<double> like_threshold) {
  RatingScale scale{.lowest = LeastOver(values, std::identity()),
                    .highest = -LeastOver(values, std::negate<>())};
  scale.mean = scale.lowest + MeanOver(values, [&](double value) { return value - scale.lowest; });
  if (!scale.likes_only()) {
    scale.spread = std::sqrt(MeanOver(
        values, [&](double value) { return (value - scale.mean) * (value - scale.mean); }));
  }
  if (like_threshold) {
    scale.like_threshold = ToFitValue(*like_threshold);
  } else {
    // The lowest value that is a like, which reads better than the mean itself.
    const auto above_mean = [mean = scale.mean, highest = scale.highest](float value) {
      return value > mean ? value : highest;
    };
    scale.like_threshold = LeastOver(values, above_mean);
  }
  scale.like_share = MeanOver(values, [&](float value) { return scale.IsLike(value) ? 1 : 0; });
  return scale;
}

LevelRule LikeLevels(const RatingScale& scale) {
  if (scale.IsLike(scale.lowest) == scale.IsLike(scale.highest)) return {};
  return {.cuts = {scale.like_threshold}};
}

LevelRule ValueLevels(const SparseMatrix& values) {
  // The first ratings of each user are not typical, so the sample takes every so-many-th, from a
  // start that differs by user.
  const SparseRows<float>& rows = values.users;
  const size_t step = 1 + rows.entries() / kSampled;
  std::vector<float> sample =
      rows.CollectOverRows<float>([&](size_t begin, size_t end, std::vector<float>& found) {
        for (size_t user = begin; user < end; ++user) {
          const std::span<const float> own = rows.values(user, user + 1);
          for (size_t i = Mix(user) % step; i < own.size(); i += step) found.push_back(own[i]);
        }
      });
  if (sample.empty()) return {};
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
