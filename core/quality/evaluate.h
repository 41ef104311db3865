#pragma once

#include <map>

#include <span>
#include <vector>
#include "core/quality/agreement.h"

#include "core/model/model.h"
#include "core/quality/metrics.h"
#include "core/replay/occasions.h"
#include "core/replay/predictions.h"

namespace gingham {

// Compares a model's clusters with the true `labels`, over the ids that both have. Unset if they
// share none.
std::optional<Agreement> CompareWithTruth(const Roster& roster,
                                          const std::map<std::string, uint32_t>& labels);

// Measures the predictions for held-out ratings. Leaves `ndcg` and `recall` unset.
Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen);

// A model's figures beside those of three baselines, on the same unseen ratings.
struct Evaluation {
  Quality model;
  Quality offsets;     // The mean plus user and item offsets, ranked by predicted rating.
  Quality popularity;  // Each item's mean rating and share of likes, ranked by number of likes.
  Quality trending;    // Ranked by recent likes. It predicts nothing, and needs times.
};

// Gathers the answers of the model and the baselines, from one fit or several.
class Evaluator {
 public:
  void AddRating(float value, const Guess& model, const Guess& offsets, const Guess& popularity);

  // Scores each method's list at each occasion, which is a moment at which a user liked something.
  // The trend counts draw on `ratings`, which must be in time order and use the model's row
  // numbers.
  void AddLists(const Model& model, const Histories& histories, std::span<const TimedEntry> ratings,
                int64_t fitted_ms, std::span<const Occasion> occasions, const Monitor& monitor);

  Evaluation Finish(const RatingScale& scale) const;

 private:
  enum Method : uint8_t { kModel, kOffsets, kPopularity, kTrending, kMethods };

  std::vector<float> truth_;
  std::array<std::vector<Guess>, kMethods> guesses_;
  std::array<std::vector<ListScore>, kMethods> lists_;
};

// A baseline's prediction. `offset` is the distance from the mean rating, in units of the scale's
// spread. `like_offset` is the distance from the mean when a like is +1 and a dislike is -1.
Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset);

// Scores `model`, which was fitted to `train`, on the ratings in `unseen`. Those use the model's
// row numbers, with any row past the end for a user or item that the model lacks.
Evaluation Evaluate(const Model& model, const Ratings& train, std::span<const Entry> unseen,
                    Monitor& monitor);

}  // namespace gingham
