#include "core/fit/terms.h"

#include <algorithm>
#include <cmath>

#include "core/fit/taste_fit.h"
#include "core/predict/fold_in.h"

namespace gingham {
namespace {

// Deeper lists than the ten that are reported give a steadier figure to choose by.
constexpr size_t kTuningDepth = 30;

struct Effort {
  size_t interest_rank;
  int first_passes;
  int later_passes;
  int refit_passes;
  int most_steps;
  size_t taste_cols;
  int taste_passes;
  int taste_refit_passes;
};

Effort EffortFor(const SparseMatrix& values) {
  const size_t ratings = values.users.entries();
  if (ratings > kLargeData) return {32, 4, 2, 1, 0, 16, 6, 2};
  // Wider tastes cost five times as much for each member, and help only those with many ratings.
  const bool dense = ratings > 30 * (values.users.rows() + values.items.rows());
  return {64, 8, 4, 4, 8, dense ? 32U : 16U, 14, 6};
}

// Moves `penalty` by factors of `ratio`, up and else down, while the loss falls. refit(penalty,
// state) continues from the best state so far, and returns the new loss.
template <typename State, typename Refit>
double Climb(float& penalty, State& best, double lowest, float ratio, int most_steps,
             const Refit& refit) {
  const float start = penalty;
  for (const float factor : {ratio, 1 / ratio}) {
    for (int step = 0; step < most_steps; ++step) {
      State state = best;
      const double loss = refit(penalty * factor, state);
      if (!(loss < lowest - 2e-4 * std::abs(lowest))) break;
      lowest = loss;
      best = std::move(state);
      penalty *= factor;
    }
    if (penalty != start) break;
  }
  return lowest;
}

// Fits from random factors, and leaves the best penalty in `penalty`. Returns the lowest loss.
template <typename LossOf>
double TuneFactors(const SparseMatrix& x, FactorLoss loss, float& penalty, Factors& factors,
                   const LossOf& loss_of, Monitor& monitor) {
  const Effort effort = EffortFor(x);
  penalty = loss.penalty = std::max(0.1F, (1 + loss.boost) * static_cast<float>(NoiseLevel(x)) / 2);
  Factorize(x, loss, effort.first_passes, factors, monitor);
  return Climb(penalty, factors, loss_of(factors), 1.4F, effort.most_steps,
               [&](float next, Factors& state) {
                 loss.penalty = next;
                 Factorize(x, loss, effort.later_passes, state, monitor);
                 return loss_of(state);
               });
}

template <typename Estimate>
double MeanSquaredError(std::span<const Entry> held_out, const RatingScale& scale,
                        const Estimate& estimate) {
  double sum = 0;
  for (const auto& [user, item, value] : held_out) {
    sum += std::pow(scale.Standardize(value) - estimate(user, item), 2);
  }
  return sum / static_cast<double>(std::max<size_t>(1, held_out.size()));
}

Offsets RatingOffsets(const SparseMatrix& values, const RatingScale& scale, float penalty) {
  return FitOffsets(values, [scale](float value) { return scale.Standardize(value); }, penalty);
}

void FitLikeTerms(const SparseMatrix& values, Predictor& predictor) {
  const RatingScale scale = predictor.scale;
  predictor.like_offsets = FitOffsets(
      values, [scale](float value) { return scale.CenteredSign(value); },
      predictor.tuning.offset_penalty);
  predictor.popularity.resize(values.items.rows());
  values.items.ForOwnRows([&](size_t begin, size_t end) {
    for (size_t item = begin; item < end; ++item) {
      size_t likes = 0;
      values.items.ForEach(item,
                           [&](uint32_t, float value) { likes += scale.IsLike(value) ? 1 : 0; });
      predictor.popularity[item] = Popularity(likes, values.users.rows());
    }
  });
  values.items.Share(predictor.popularity);
  for (const Side side : kSides) {
    predictor.degrees[side].resize(values[side].rows());
    for (size_t row = 0; row < values[side].rows(); ++row)
      predictor.degrees[side][row] = static_cast<uint32_t>(values[side].degree(row));
  }
}

SparseMatrix Ones(const SparseMatrix& values) {
  return MapValues(values, [](uint32_t, uint32_t, float) { return 1.0F; });
}

double TuneOffsets(const SparseMatrix& train, std::span<const Entry> held_out,
                   Predictor& predictor) {
  const auto refit = [&](float penalty, Offsets& offsets) {
    offsets = RatingOffsets(train, predictor.scale, penalty);
    return MeanSquaredError(held_out, predictor.scale,
                            [&](uint32_t user, uint32_t item) { return offsets.Sum(user, item); });
  };
  float& penalty = predictor.tuning.offset_penalty;
  const double first = refit(penalty, predictor.offsets);
  return Climb(penalty, predictor.offsets, first, 2, EffortFor(train).most_steps, refit);
}

// Returns the held-out mean squared error.
double StartTaste(const SparseMatrix& train, std::span<const Entry> held_out, uint64_t seed,
                  Predictor& predictor, Monitor& monitor) {
  const Effort effort = EffortFor(train);
  const bool constant = predictor.scale.likes_only();
  Taste& taste = predictor.taste =
      RandomTaste(ShapeOf(train), effort.interest_rank, constant ? 1 : effort.taste_cols, seed);
  if (constant) return 0;
  FitTaste(train, predictor.scale, predictor.interest, effort.taste_passes, taste, monitor);
  return MeanSquaredError(held_out, predictor.scale, [&](uint32_t user, uint32_t item) {
    return taste.Expected(taste.means.users.data(user), taste.means.items.data(item));
  });
}

void TuneInterest(const SparseMatrix& train, const RankingTest& ranking, uint64_t seed,
                  Predictor& predictor, Monitor& monitor) {
  const auto loss_of = [&](const Factors& factors) {
    const auto recommend = [&](uint32_t user, size_t count, const Eligible& eligible) {
      std::vector<float> scores(factors.items.rows());
      kernels::Dots(TableOf(factors.items), scores.size(), factors.users.data(user), scores.data());
      return TopRows(scores, count, eligible);
    };
    return -ranking.Run(kTuningDepth, recommend, monitor).ndcg;
  };
  predictor.interest = RandomFactors(train, EffortFor(train).interest_rank, seed);
  TuneFactors(Ones(train), predictor.tuning.InterestLoss(), predictor.tuning.interest_penalty,
              predictor.interest, loss_of, monitor);
}

}  // namespace

TermGains TuneTerms(const SparseMatrix& train, std::span<const Entry> held_out,
                    const RankingTest& ranking, uint64_t seed, Predictor& predictor,
                    Monitor& monitor) {
  monitor.Enter("offsets");
  const double plain =
      MeanSquaredError(held_out, predictor.scale, [](uint32_t, uint32_t) { return 0.0F; });
  const double with_offsets = TuneOffsets(train, held_out, predictor);
  FitLikeTerms(train, predictor);
  monitor.Enter("interest");
  TuneInterest(train, ranking, seed, predictor, monitor);
  monitor.Enter("taste");
  const double with_taste = StartTaste(train, held_out, seed, predictor, monitor);
  return {plain - with_offsets, with_offsets - with_taste};
}

void RefitOffsets(const SparseMatrix& values, Predictor& predictor, Monitor& monitor) {
  monitor.Enter("offsets");
  predictor.offsets = RatingOffsets(values, predictor.scale, predictor.tuning.offset_penalty);
  FitLikeTerms(values, predictor);
}

void RefitFactors(const SparseMatrix& values, Predictor& predictor, Monitor& monitor) {
  const Effort effort = EffortFor(values);
  monitor.Enter("interest");
  Factorize(Ones(values), predictor.tuning.InterestLoss(), effort.refit_passes, predictor.interest,
            monitor);
  if (predictor.scale.likes_only()) return;
  monitor.Enter("taste");
  FitTaste(values, predictor.scale, predictor.interest, effort.taste_refit_passes, predictor.taste,
           monitor);
}

void TuneLikeExponent(const RankingTest& ranking, Predictor& predictor, const Monitor& monitor) {
  // Zero is not tried: a list should never ignore that an item would be disliked.
  float best = 1;
  double highest = 0;
  for (const float exponent : {0.5F, 1.0F, 2.0F}) {
    predictor.tuning.like_exponent = exponent;
    const double ndcg = ranking.Run(kTuningDepth, RecommenderOf(predictor), monitor).ndcg;
    if (ndcg <= highest) continue;
    highest = ndcg;
    best = exponent;
  }
  predictor.tuning.like_exponent = best;
}

RankingTest::Recommender RecommenderOf(const Predictor& predictor) {
  return [&predictor](uint32_t user, size_t count, const Eligible& eligible) {
    return TopItems(predictor, predictor.ProfileOf(Side::kUsers, user), count, eligible);
  };
}

}  // namespace gingham
