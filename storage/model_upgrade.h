#pragma once

#include <array>

#include "core/model/model.h"

// Internal to storage/: fills in what a model of format 1 lacks, so that it gives its members the
// ratings and like probabilities that it always did. The model has not been checked yet.

namespace gingham {

struct Format1Tuning {
  float offset_penalty = 0;
  float taste_penalty = 0;
  float interest_penalty = 0;
  std::array<float, 9> rating_weights{};
  std::array<float, 9> like_weights{};
  float like_exponent = 0;
};

// The first runs as soon as the predictor is read, and the second once all of the model is.
void UpgradePredictor(const Format1Tuning& old, Predictor& predictor);
void UpgradeModel(Model& model);

}  // namespace gingham
