#pragma once

#include "core/base/monitor.h"
#include "core/fit/holdout.h"
#include "core/fit/source_fit.h"
#include "core/replay/occasions.h"

namespace gingham {

// The occasions on which a run learns its lists: the newest, or else the held-out users'. Before
// the newest come a few on which nothing was liked, for users of any age.
std::vector<Occasion> ChooseOccasions(const Ratings& ratings, const Holdout& holdout,
                                      const RatingScale& scale);

// Those for lists that may show what the user has met. There are none unless users come back to
// items.
std::vector<Occasion> ChooseRepeatOccasions(const Ratings& ratings, const Holdout& holdout,
                                            const RatingScale& scale);

// Learns the rankers from the trial's predictor, which was fitted to `train`. Sets the summary's
// figures for lists, and the model's record of each occasion.
void TrialLists(const SparseMatrix& train, const Holdout& holdout, const Histories& histories,
                std::span<const Occasion> occasions, std::span<const Occasion> repeat_occasions,
                Model& model, Monitor& monitor);

// Fits the sources to all of the ratings, once the rest of the model is complete.
void FinishLists(const RatingLog& ratings, ItemTotals totals, Model& model, Monitor& monitor);

}  // namespace gingham
