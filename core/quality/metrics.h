#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/linalg/sparse.h"
#include "core/predict/ranking.h"
#include "core/predict/scale.h"

namespace gingham {

// Figures on ratings that a model has not seen. One that the ratings cannot give is unset, such as
// the AUC when all are likes.
struct Quality {
  uint64_t ratings = 0;
  std::optional<double> rmse;
  std::optional<double> mae;
  std::optional<double> auc;
  std::optional<double> accuracy;
  std::optional<double> log_loss;
  std::optional<double> ndcg;
  std::optional<double> recall;
  std::optional<double> coverage;  // The share within kDeviationsForNinety deviations.
};

// Fills in all but the ranking figures. guesses[i] is for truth[i].
Quality MeasureGuesses(std::span<const float> truth, std::span<const Guess> guesses,
                       const RatingScale& scale);

// Judges lists of items by whether they contain what each user went on to like.
class RankingTest {
 public:
  // The best `count` eligible items for a user.
  using Recommender =
      std::function<std::vector<Ranked>(uint32_t user, size_t count, const Eligible& eligible)>;

  struct Result {
    double ndcg = 0;
    double recall = 0;
  };

  // Tests a sample of at most `most_users` of the users who have a like in `unseen`. It borrows
  // `seen`, whose items are left out of each user's list.
  RankingTest(const SparseMatrix& seen, std::span<const Entry> unseen, const RatingScale& scale,
              size_t most_users);

  bool empty() const { return cases_.empty(); }

  // The means over users, for lists of `depth` items. Zeros if the test is empty.
  Result Run(size_t depth, const Recommender& recommend, const Monitor& monitor) const;

 private:
  struct Case {
    uint32_t user;
    std::vector<uint32_t> liked;
  };

  const SparseMatrix& seen_;
  std::vector<Case> cases_;
};

}  // namespace gingham
