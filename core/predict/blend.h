#pragma once

#include <span>

#include "core/predict/predictor.h"

namespace gingham {

// A rating, and the terms of a prediction that had not seen it.
struct Example {
  Terms terms{};
  float value = 0;
};

// The weights to go by when no ratings are held out.
Blend PlainBlend(const Predictor& predictor);

// Chooses the weights of the rating by ridge regression, of the deviation by quantile regression,
// and of the like probability by logistic regression. Each leans on the weights of `prior`.
Blend FitBlend(std::vector<Example> examples, const Predictor& predictor, const Blend& prior);

}  // namespace gingham
