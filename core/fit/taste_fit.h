#pragma once

#include "core/base/monitor.h"
#include "core/linalg/factorization.h"
#include "core/predict/taste.h"

// Fits core/predict/taste.h by variational Bayes. Each half of a pass finds one side's posteriors
// given the other's, and then the prior and the noise that make those most likely. So there is no
// penalty to choose.

namespace gingham {

// A start for FitTaste, in which x has `cols` columns.
Taste RandomTaste(BySide<size_t> members, size_t interest_rank, size_t cols, uint64_t seed);

// Improves `taste`, which has a row for each member of `values`. Its priors need not suit
// `interest`, since they are fitted first.
void FitTaste(const SparseMatrix& values, const RatingScale& scale, const Factors& interest,
              int passes, Taste& taste, Monitor& monitor);

}  // namespace gingham
