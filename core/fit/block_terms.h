#pragma once

#include "core/clustering/clustering.h"
#include "core/fit/terms.h"
#include "core/model/model.h"
#include "core/model/ratings.h"

// Connects the clusters to the predictor: what they are fitted to, and what they predict.

namespace gingham {

// Whether the clusters are to go by who rated what, although the ratings have values too.
bool ChooseActivity(const SparseMatrix& train, std::span<const Entry> held_out,
                    const ClusterOptions& options, const RatingScale& scale, Monitor& monitor);

// The paper's methods, and a like threshold from the user, cluster likes and dislikes. Otherwise
// graded ratings keep their grades, unless offsets explain far more than taste does. Then clusters
// of the grades would sort users by generosity and items by quality. So the levels become like and
// dislike if activity leads the way, and otherwise "below" and "above" what the offsets predict.
LevelRule ChooseLevels(const SparseMatrix& values, const FitOptions& options,
                       const RatingScale& scale, const TermGains& gains, bool by_activity);

// The ratings as the block model sees them, at the predictor's levels and offsets.
Observations Observe(const Ratings& ratings, const Predictor& predictor,
                     const ClusterOptions& options, bool by_activity);

// The same for ratings that are not in the matrix.
std::vector<Entry> Observe(std::span<const Entry> entries, const Predictor& predictor);

// Moves the beliefs to the predictor, and sets its blocks. `data` is `values` as observed.
void SetBlocks(const SparseMatrix& values, const Observations& data, Beliefs beliefs,
               Predictor& predictor);

}  // namespace gingham
