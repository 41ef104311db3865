#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/predict/predictor.h"
#include "core/predict/scale.h"

namespace gingham {

// Measures of accuracy on ratings that a model has not seen. A measure is unset if it is undefined,
// as the AUC is when every rating is a like.
struct Quality {
  uint64_t ratings = 0;
  std::optional<double> rmse;
  std::optional<double> mae;
  std::optional<double> auc;
  std::optional<double> accuracy;
  std::optional<double> log_loss;
  std::optional<double> ndcg;
  std::optional<double> recall;
  // The share of ratings within kDeviationsForNinety deviations of their prediction.
  std::optional<double> coverage;
};

// Fills in all but the ranking figures. guesses[i] is for truth[i].
Quality MeasureGuesses(std::span<const float> truth, std::span<const Guess> guesses,
                       const RatingScale& scale);

}  // namespace gingham
