#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/fit/replay.h"
#include "core/model/model.h"
#include "core/model/ratings.h"
#include "core/quality/metrics.h"

namespace gingham {

// NDCG and recall are of lists of this many items.
inline constexpr size_t kListLength = 10;

Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen,
                         const RankingTest& ranking, const Monitor& monitor);

// The baselines' prediction, from the sum of the offsets and that of the like offsets.
Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset);

// A model's figures beside those of two baselines, on the same unseen ratings.
struct Evaluation {
  Quality model;
  Quality offsets;     // The mean plus user and item offsets, ranked by predicted rating.
  Quality popularity;  // Each item's mean rating and share of likes, ranked by number of likes.
};

// `model` was fitted to `train`. Entries of `unseen` refer to its rows, and a user or item that it
// does not have is any row past the end. Such a user is shown popular items, as when serving.
Evaluation Evaluate(const Model& model, const Ratings& train, std::span<const Entry> unseen,
                    Monitor& monitor);

}  // namespace gingham
