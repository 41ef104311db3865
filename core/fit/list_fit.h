#pragma once

#include "core/base/monitor.h"
#include "core/fit/basket_fit.h"
#include "core/fit/feedback_trial.h"
#include "core/fit/holdout.h"
#include "core/lists/source_fit.h"
#include "core/replay/occasions.h"

namespace gingham {

// The occasions on which a run learns its lists: the newest, or else the held-out users'.
std::vector<Occasion> ChooseOccasions(const Ratings& ratings, const Holdout& holdout,
                                      const RatingScale& scale);

// Those for lists that may show what the user has met. There are none unless users come back to
// items.
std::vector<Occasion> ChooseRepeatOccasions(const Ratings& ratings, const Holdout& holdout,
                                            const RatingScale& scale);

// Learns the rankers from the trial's predictor, which was fitted to what is left in `train`. Sets
// the summary's figures for lists, and the model's record of each occasion. Gives `shown` its log
// odds.
void TrialLists(const Ratings& train, const Holdout& holdout, const Histories& histories,
                std::span<const Occasion> occasions, std::span<const Occasion> repeat_occasions,
                const BasketTrial& baskets, FeedbackTrial& shown, Model& model, Monitor& monitor);

// Fits the sources to all of the ratings, once the rest of the model is complete. The arguments are
// those of SourceData, and `share` is that of Ratings.
void FinishLists(const RatingLog& ratings, std::span<const float> likes, const SparseMatrix* values,
                 const RatingChanges* changes, Model& model, Monitor& monitor, double share = 1);

}  // namespace gingham
