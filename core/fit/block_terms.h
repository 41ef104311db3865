#pragma once

#include "core/blocks/clustering.h"
#include "core/fit/terms.h"
#include "core/model/model.h"

// Connects the clusters to the predictor: what they are fitted to, and what they predict.

namespace gingham {

// The paper's methods, and a like threshold from the user, cluster likes and dislikes. Otherwise
// graded ratings keep their grades, unless offsets explain far more than taste does. Then clusters
// of the grades would sort users by generosity and items by quality, so the levels become "below"
// and "above" what the offsets predict.
LevelRule ChooseLevels(const SparseMatrix& values, const FitOptions& options,
                       const RatingScale& scale, const TermGains& gains);

// Clusters `values` at the predictor's levels and offsets, and sets its posteriors and blocks.
// `hints.held_out` has ratings as values. The result's beliefs are moved to the predictor.
Clustering FitBlocks(const SparseMatrix& values, const ClusterOptions& options, ClusterHints hints,
                     Predictor& predictor, Monitor& monitor);

}  // namespace gingham
