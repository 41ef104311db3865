#pragma once

#include "core/model/collector.h"
#include "core/quality/evaluate.h"

namespace gingham {

// Measures what a server would have answered while the newest `share` of the ratings arrived. It
// fits five times on the way, and answers each rating from the last fit and all earlier ratings.
// The baselines are kept up to date with every rating. Leaves the last fit in `model`.
Evaluation EvaluateStream(const Timeline& timeline, double share, const FitOptions& options,
                          Model& model, Monitor& monitor);

}  // namespace gingham
