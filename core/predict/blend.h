#pragma once

#include <span>

#include "core/predict/predictor.h"

namespace gingham {

// Chooses the weights of the rating by ridge regression, and of the like probability by logistic
// regression, on ratings that the predictor's terms have not seen. Both lean on sensible weights,
// which are all there is to go by when few ratings are held out.
void FitWeights(std::span<const Entry> held_out, Predictor& predictor);

// The terms of each entry's pair.
std::vector<Terms> TermsOf(const Predictor& predictor, std::span<const Entry> entries);

}  // namespace gingham
