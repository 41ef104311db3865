#pragma once

#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/predict/blend.h"
#include "core/quality/metrics.h"
#include "core/replay/histories.h"

// Predicts ratings as a server would have, just before each arrived.

namespace gingham {

class RatingReader;

// At most `most` of the entries, spread evenly and still in order.
std::vector<TimedEntry> SampleEvenly(std::span<const TimedEntry> entries, size_t most);

// The members whose histories ReplayRatings needs. `members` bounds the rows.
Histories::Wanted MembersOf(std::span<const TimedEntry> entries, BySide<size_t> members);

struct Replayed {
  std::vector<Example> examples;
  std::vector<bool> current;  // Whether each is predicted by Tuning::current.
};

// The predictor has seen the ratings before `fitted_ms`, and none of `entries`.
Replayed ReplayRatings(const FoldIn& fold_in, const Histories& histories,
                       std::span<const TimedEntry> entries, int64_t fitted_ms,
                       const Monitor& monitor);

// The same for ratings that were held out whatever their time, between the predictor's members.
Replayed WithoutTimes(const Predictor& predictor, std::span<const Entry> entries);

std::vector<Guess> GuessesOf(const Predictor& predictor, const Replayed& replayed);

// Leaves `ndcg` and `recall` unset.
Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen);

// The predictor's cluster probabilities, with the members of `newest` placed again from `past`,
// which lacks those ratings. A replay of them then gains nothing from the clusters having seen
// them.
BySide<Dense> PosteriorBefore(const Ratings& past, std::span<const TimedEntry> newest,
                              const Predictor& predictor);

// Sets which ratings count as given lately, and each member's drift. The predictor is otherwise
// complete, and has seen `ratings` ratings, of which `log` has the newest.
void FitDrift(std::span<const TimedEntry> log, size_t ratings, Predictor& predictor);

// Sets the drift of the members that `chosen` marks from their ratings in the reader, whose rows
// are the predictor's.
void RefreshDrift(const RatingReader& reader, const BySide<std::vector<bool>>& chosen,
                  Predictor& predictor, const Monitor& monitor);

}  // namespace gingham
