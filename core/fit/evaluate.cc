#include "core/fit/evaluate.h"

#include <algorithm>

#include "core/fit/terms.h"
#include "core/predict/blend.h"
#include "core/predict/fold_in.h"

namespace gingham {
namespace {

constexpr size_t kMostUsersRanked = 20'000;

Quality Measure(std::span<const float> unseen, std::span<const Guess> guesses,
                const RatingScale& scale, const RankingTest& ranking,
                const RankingTest::Recommender& recommend, const Monitor& monitor) {
  Quality quality = MeasureGuesses(unseen, guesses, scale);
  if (ranking.empty()) return quality;
  const RankingTest::Result lists = ranking.Run(kListLength, recommend, monitor);
  quality.ndcg = lists.ndcg;
  quality.recall = lists.recall;
  return quality;
}

// Each item's mean rating and share of likes, drawn a little towards those of all items.
std::vector<Guess> ItemAverages(const SparseRows<float>& items, const RatingScale& scale) {
  constexpr double kDoubt = 5;
  std::vector<Guess> averages;
  for (size_t item = 0; item < items.rows(); ++item) {
    double offset = 0;
    double like_offset = 0;
    items.ForEach(item, [&](uint32_t, float value) {
      offset += scale.Standardize(value);
      like_offset += scale.CenteredSign(value);
    });
    const double weight = static_cast<double>(items.degree(item)) + kDoubt;
    averages.push_back(GuessFromOffsets(scale, offset / weight, like_offset / weight));
  }
  return averages;
}

}  // namespace

Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset) {
  return {std::clamp<double>(scale.mean + scale.spread * offset, scale.lowest, scale.highest),
          std::clamp(scale.like_share + like_offset / 2, 0.01, 0.99)};
}

Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen,
                         const RankingTest& ranking, const Monitor& monitor) {
  std::vector<float> truth;  // Bounded, or one stray would swamp the figures.
  for (const Example& example : unseen.examples)
    truth.push_back(predictor.scale.Bounded(example.value));
  return Measure(truth, GuessesOf(predictor, unseen), predictor.scale, ranking,
                 RecommenderOf(predictor), monitor);
}

Evaluation Evaluate(const Model& model, const Ratings& train, std::span<const Entry> unseen,
                    Monitor& monitor) {
  monitor.Enter("evaluate");
  const Predictor& predictor = model.predictor;
  const RatingScale& scale = predictor.scale;
  const FoldIn fold_in(predictor);
  std::vector<float> truth;
  const std::vector<Guess> averages = ItemAverages(train.values.items, scale);
  std::vector<Guess> by_model;
  std::vector<Guess> by_offsets;
  std::vector<Guess> by_popularity;
  for (const Entry& entry : unseen) {
    const Profile user = fold_in.ProfileOf(Side::kUsers, entry.user);
    const Profile item = fold_in.ProfileOf(Side::kItems, entry.item);
    truth.push_back(entry.value);
    by_model.push_back(Scorer(predictor, user).Predict(item));
    by_offsets.push_back(
        GuessFromOffsets(scale, user.offset + item.offset, user.like_offset + item.like_offset));
    by_popularity.push_back(entry.item < averages.size() ? averages[entry.item]
                                                         : GuessFromOffsets(scale, 0, 0));
  }

  const auto by = [](const std::vector<float>& scores) {
    return [&scores](uint32_t, size_t count, const Eligible& eligible) {
      return TopRows(scores, count, eligible);
    };
  };
  const auto as_served = [&](uint32_t user, size_t count, const Eligible& eligible) {
    return user < predictor.members(Side::kUsers) ? RecommenderOf(predictor)(user, count, eligible)
                                                  : TopRows(predictor.popularity, count, eligible);
  };
  const RankingTest ranking(train.values, unseen, scale, kMostUsersRanked);
  return {Measure(truth, by_model, scale, ranking, as_served, monitor),
          Measure(truth, by_offsets, scale, ranking, by(predictor.offsets.items), monitor),
          Measure(truth, by_popularity, scale, ranking, by(predictor.popularity), monitor)};
}

}  // namespace gingham
