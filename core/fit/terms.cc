#include "core/fit/terms.h"

#include <algorithm>
#include <cmath>

#include "core/fit/taste_fit.h"

namespace gingham {
namespace {

struct Effort {
  int most_penalty_steps;
  size_t interest_rank;
  int interest_passes;
  int interest_refit_passes;
  size_t taste_cols;
  int taste_passes;
  int taste_refit_passes;
};

Effort EffortFor(const SparseMatrix& values) {
  const size_t ratings = values.users.entries();
  if (ratings > kLargeData) return {3, 32, 4, 1, 16, 6, 2};
  // Wider tastes cost five times as much for each member, and help only those with many ratings.
  const bool dense = ratings > 30 * (values.users.rows() + values.items.rows());
  return {8, 64, 8, 4, dense ? 32U : 16U, 14, 6};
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

void FitLikeOffsets(const SparseMatrix& values, Predictor& predictor) {
  const RatingScale scale = predictor.scale;
  predictor.like_offsets = FitOffsets(
      values, [scale](float value) { return scale.CenteredSign(value); },
      predictor.tuning.offset_penalty);
}

void CountDegrees(const SparseMatrix& values, Predictor& predictor) {
  for (const Side side : kSides) {
    predictor.degrees[side].resize(values[side].rows());
    for (size_t row = 0; row < values[side].rows(); ++row)
      predictor.degrees[side][row] = static_cast<uint32_t>(values[side].degree(row));
  }
}

SparseMatrix Presences(const SparseMatrix& values) {
  return MapValues(values,
                   [](uint32_t, uint32_t, float value) { return PairValue(value).presence(); });
}

// Doubles the penalty, or else halves it, while the held-out error falls. Returns that error.
double TuneOffsets(const SparseMatrix& train, std::span<const Entry> held_out,
                   Predictor& predictor) {
  const auto error_of = [&](const Offsets& offsets) {
    return MeanSquaredError(held_out, predictor.scale,
                            [&](uint32_t user, uint32_t item) { return offsets.Sum(user, item); });
  };
  float& penalty = predictor.tuning.offset_penalty;
  const float start = penalty;
  predictor.offsets = RatingOffsets(train, predictor.scale, penalty);
  double lowest = error_of(predictor.offsets);
  for (const float factor : {2.0F, 0.5F}) {
    for (int step = 0; step < EffortFor(train).most_penalty_steps; ++step) {
      Offsets offsets = RatingOffsets(train, predictor.scale, penalty * factor);
      const double error = error_of(offsets);
      if (!(error < lowest * (1 - 2e-4))) break;
      lowest = error;
      predictor.offsets = std::move(offsets);
      penalty *= factor;
    }
    if (penalty != start) break;
  }
  return lowest;
}

// Returns the held-out mean squared error.
double StartTaste(const SparseMatrix& train, std::span<const Entry> held_out, uint64_t seed,
                  Predictor& predictor, Monitor& monitor) {
  const Effort effort = EffortFor(train);
  const bool constant = predictor.scale.likes_only();
  Taste& taste = predictor.taste = RandomTaste(ShapeOf(train), predictor.interest.users.cols(),
                                               constant ? 1 : effort.taste_cols, seed);
  if (constant) {
    taste.means = taste.variances = {Dense(0, 1), Dense(0, 1)};
    return 0;
  }
  FitTaste(train, predictor.scale, predictor.interest, effort.taste_passes, taste, monitor);
  return MeanSquaredError(held_out, predictor.scale, [&](uint32_t user, uint32_t item) {
    return taste.Expected(taste.means.users.data(user), taste.means.items.data(item));
  });
}

void StartInterest(const SparseMatrix& train, uint64_t seed, Predictor& predictor,
                   Monitor& monitor) {
  const Effort effort = EffortFor(train);
  const SparseMatrix met = Presences(train);
  Tuning& tuning = predictor.tuning;
  // It shrinks away what is no stronger than chance would make it.
  tuning.interest_penalty =
      std::max(0.1F, (1 + tuning.InterestLoss().boost) * static_cast<float>(NoiseLevel(met)) / 2);
  predictor.interest = RandomFactors(train, effort.interest_rank, seed);
  Factorize(met, tuning.InterestLoss(), effort.interest_passes, predictor.interest, monitor);
}

}  // namespace

TermGains TuneTerms(const SparseMatrix& train, std::span<const Entry> all_held_out, uint64_t seed,
                    Predictor& predictor, Monitor& monitor) {
  monitor.Enter("offsets");
  const ValuedPart valued(train, predictor.scale);
  const std::vector<Entry> held_out = Valued(all_held_out, predictor.scale);
  const double plain =
      MeanSquaredError(held_out, predictor.scale, [](uint32_t, uint32_t) { return 0.0F; });
  const double with_offsets = TuneOffsets(*valued, held_out, predictor);
  FitLikeOffsets(*valued, predictor);
  CountDegrees(train, predictor);
  monitor.Enter("interest");
  StartInterest(train, seed, predictor, monitor);
  monitor.Enter("taste");
  const double with_taste = StartTaste(*valued, held_out, seed, predictor, monitor);
  return {plain - with_offsets, with_offsets - with_taste};
}

void RefitOffsets(const SparseMatrix& values, Predictor& predictor, Monitor& monitor) {
  monitor.Enter("offsets");
  const ValuedPart valued(values, predictor.scale);
  predictor.offsets = RatingOffsets(*valued, predictor.scale, predictor.tuning.offset_penalty);
  FitLikeOffsets(*valued, predictor);
  CountDegrees(values, predictor);
}

void RefitFactors(const SparseMatrix& values, Predictor& predictor, Monitor& monitor) {
  const Effort effort = EffortFor(values);
  monitor.Enter("interest");
  Factorize(Presences(values), predictor.tuning.InterestLoss(), effort.interest_refit_passes,
            predictor.interest, monitor);
  if (predictor.scale.likes_only()) return;
  monitor.Enter("taste");
  FitTaste(*ValuedPart(values, predictor.scale), predictor.scale, predictor.interest,
           effort.taste_refit_passes, predictor.taste, monitor);
}

}  // namespace gingham
