#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/predict/predictor.h"
#include "core/predict/scale.h"

namespace gingham {

// Figures on ratings that a model has not seen. One that the ratings cannot give is unset, such as
// the AUC when all are likes.
struct Quality {
  uint64_t ratings = 0;
  std::optional<double> rmse;
  std::optional<double> mae;
  std::optional<double> auc;
  std::optional<double> accuracy;
  std::optional<double> log_loss;
  std::optional<double> ndcg;
  std::optional<double> recall;
  std::optional<double> coverage;  // The share within kDeviationsForNinety deviations.
};

// Fills in all but the ranking figures. guesses[i] is for truth[i].
Quality MeasureGuesses(std::span<const float> truth, std::span<const Guess> guesses,
                       const RatingScale& scale);

}  // namespace gingham
