#include "core/predict/taste.h"

#include <algorithm>
#include <cmath>

namespace gingham {

float Taste::ScatterOf(float squared_errors, size_t ratings) const {
  constexpr float kPriorRatings = 5;
  return std::log((squared_errors / noise + kPriorRatings) /
                  (static_cast<float>(ratings) + kPriorRatings));
}

kernels::Regression Taste::Problem(Side side, const RatingScale& scale, const Dense& other_means,
                                   const Dense& other_variances) const {
  // Values too close together for a float to tell apart count as equal.
  const double gain = 1 / scale.spread;
  return {.means = TableOf(other_means),
          .variances = other_variances.data(),
          .cols = cols(),
          .prior_precision = priors[side].precision.data(),
          .noise = noise,
          .lowest = scale.lowest,
          .highest = scale.highest,
          .center = static_cast<float>(scale.mean),
          .gain = gain < 1e30 ? static_cast<float>(gain) : 0};
}

void WriteFeatures(std::span<const float> interest, size_t ratings, float* features) {
  features = std::ranges::copy(interest, features).out;
  features[0] = 1;
  features[1] = std::log1p(static_cast<float>(ratings));
}

}  // namespace gingham
