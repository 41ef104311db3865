#pragma once

#include "core/base/monitor.h"
#include "core/model/model.h"
#include "core/model/ratings.h"

namespace gingham {

// Fits a model. A trial fit on most of the ratings chooses every weight by the rest, learns the
// ranker, and gives the held-out figures. The final fit then takes in all of them.
//
// `previous`, which may be null, is a model to start from. The result has no version or cluster ids
// yet. It depends only on the arguments, and not on the number of threads.
// Throws kInvalidArgument, kFailedPrecondition if the options do not suit the data, and kCancelled.
Model Fit(Ratings ratings, const FitOptions& options, const Model* previous, Monitor& monitor);

}  // namespace gingham
