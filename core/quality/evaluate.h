#pragma once

#include <map>

#include <span>
#include <vector>
#include "core/quality/agreement.h"

#include "core/fit/occasions.h"
#include "core/fit/replay.h"
#include "core/model/model.h"
#include "core/quality/metrics.h"

namespace gingham {

// Over the members that have both a true label and a row. Unset if there are none.
std::optional<Agreement> CompareWithTruth(const Roster& roster,
                                          const std::map<std::string, uint32_t>& labels);

// All but the figures for lists.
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

  // `ratings` are those that the trend counts may draw on, in time order, with the model's rows.
  void AddLists(const Model& model, const Histories& histories, std::span<const TimedEntry> ratings,
                int64_t fitted_ms, std::span<const Occasion> occasions, const Monitor& monitor);

  Evaluation Finish(const RatingScale& scale) const;

 private:
  enum Method : uint8_t { kModel, kOffsets, kPopularity, kTrending, kMethods };

  std::vector<float> truth_;
  std::array<std::vector<Guess>, kMethods> guesses_;
  std::array<std::vector<ListScore>, kMethods> lists_;
};

// The baselines' prediction, from the sum of the offsets and that of the like offsets.
Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset);

// `model` was fitted to `train`. Entries of `unseen` refer to its rows, and a user or item that it
// does not have is any row past the end.
Evaluation Evaluate(const Model& model, const Ratings& train, std::span<const Entry> unseen,
                    Monitor& monitor);

}  // namespace gingham
