#include "core/predict/member_solver.h"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "core/predict/offsets.h"
#include "core/predict/vote_limit.h"

namespace gingham {

Placement MemberSolver::Place(std::span<const KnownRating> ratings) {
  Load(ratings);
  Placement placed;
  Profile& profile = placed.profile;
  profile.degree = static_cast<uint32_t>(ratings.size());
  placed.interest = Dense(1, predictor_.interest[side_].cols());
  FitInterest(std::nullopt, placed.interest.data());
  profile.interest = placed.interest.data();
  profile.offset = FitOffset();
  profile.like_offset = FitLikeOffset();
  placed.taste = Dense(2, predictor_.taste.cols());
  profile.taste = placed.taste.data(0);
  profile.taste_variance = placed.taste.data(1);
  if (!predictor_.scale.likes_only())
    profile.scatter = FitTaste(placed.interest[0], placed.taste.data(0), placed.taste.data(1));
  placed.posterior =
      fold_in_.Posterior(side_, ratings, profile.offset, predictor_.periods.SharesOf(ratings));
  profile.posterior = placed.posterior.data();
  profile.drift = fold_in_.DriftOf(side_, profile, ratings);
  return placed;
}

void MemberSolver::Refit(uint32_t row, std::span<const KnownRating> ratings,
                         const PeriodShares& periods, Predictor& predictor) {
  Load(ratings);
  uint32_t& degree = predictor.degrees[side_][row];
  const auto [fewer, more] = std::minmax<size_t>({degree, ratings.size()});
  const float unchanged = static_cast<float>(fewer) / static_cast<float>(more);
  degree = static_cast<uint32_t>(ratings.size());

  FitInterest(unchanged < 0.8F ? 5 : 2, predictor.interest[side_].data(row));
  predictor.offsets[side_][row] = FitOffset();
  predictor.like_offsets[side_][row] = FitLikeOffset();
  if (Taste& taste = predictor.taste; !predictor.scale.likes_only()) {
    taste.scatter[side_][row] =
        FitTaste(predictor.interest[side_][row], taste.means[side_].data(row),
                 taste.variances[side_].data(row));
  }

  // Where tastes overlap, a member that is torn between two clusters would change sides at every
  // run. So its last probabilities count too, as far as its ratings are the same.
  const float kept = predictor.counts.weights.tempered() ? 1.5F * unchanged * unchanged : 0;
  const Dense now = QuickPosterior(ratings, predictor.offsets[side_][row], periods);
  const std::span<float> posterior = predictor.posterior[side_][row];
  for (size_t k = 0; k < posterior.size(); ++k)
    posterior[k] = (now[0][k] + kept * posterior[k]) / (1 + kept);
}

void MemberSolver::Load(std::span<const KnownRating> ratings) {
  const auto keep = [&](Ratings& part, const auto& wanted) {
    part.others.resize(ratings.size());
    part.values.resize(ratings.size());
    size_t kept = 0;
    for (const KnownRating& rating : ratings) {
      part.others[kept] = rating.row;
      part.values[kept] = rating.value;
      kept += wanted(rating) ? 1 : 0;
    }
    part.others.resize(kept);
    part.values.resize(kept);
  };
  keep(known_, [end = predictor_.members(Other(side_))](const KnownRating& rating) {
    return rating.row < end;
  });
  keep(valued_, [scale = predictor_.scale](const KnownRating& rating) {
    return scale.HasValue(rating.value);
  });
}

void MemberSolver::FitInterest(std::optional<int> steps, float* factor) {
  spare_.resize(known_.values.size());
  std::ranges::transform(known_.values, spare_.begin(),
                         [](float value) { return PairValue(value).presence(); });
  const FactorLoss loss = predictor_.tuning.InterestLoss();
  const Dense& others = predictor_.interest[Other(side_)];
  const Dense& gram = fold_in_.interest_gram(Other(side_));
  if (steps) {
    ImproveMember(known_.others, spare_, loss, others, gram, *steps, factor);
  } else {
    SolveMember(known_.others, spare_, loss, others, gram, factor);
  }
}

template <typename Target>
float MemberSolver::FitOffset(const Offsets& offsets, const Target& target) const {
  const float explained =
      SumOver<uint32_t>(valued_.others, [others = std::span(offsets[Other(side_)])](uint32_t row) {
        return row < others.size() ? others[row] : 0;
      });
  return (SumOver<float>(valued_.values, target) - explained) /
         (static_cast<float>(valued_.values.size()) + predictor_.tuning.offset_penalty);
}

float MemberSolver::FitOffset() const {
  return FitOffset(predictor_.offsets,
                   [scale = predictor_.scale](float value) { return scale.Standardize(value); });
}

float MemberSolver::FitLikeOffset() const {
  return FitOffset(predictor_.like_offsets,
                   [scale = predictor_.scale](float value) { return scale.CenteredSign(value); });
}

float MemberSolver::FitTaste(std::span<const float> interest, float* mean, float* variances) {
  const Taste& taste = predictor_.taste;
  const Side other = Other(side_);
  const size_t count = valued_.values.size();
  const Dense& weights = taste.priors[side_].weights;
  spare_.assign(weights.rows(), 0);
  WriteFeatures(interest, count, spare_.data());
  kernels::Product({spare_.data(), 0, 1}, 1, spare_.size(), TableOf(weights), mean);
  const auto regress = [&](const Dense& means, const Dense& doubts,
                           std::span<const uint32_t> rows) {
    const std::array<size_t, 2> offsets = {0, count};
    float squared_errors = 0;
    kernels::Regress(taste.Problem(side_, predictor_.scale, means, doubts),
                     {1, offsets.data(), rows.data(), valued_.values.data()},
                     {mean, variances, &squared_errors, nullptr});
    return taste.ScatterOf(squared_errors, count);
  };
  const auto is_known = [end = predictor_.members(other)](uint32_t row) { return row < end; };
  if (std::ranges::all_of(valued_.others, is_known))
    return regress(taste.means[other], taste.variances[other], valued_.others);

  // The other side's new members are in no table, so all of the rows are copied to one.
  Dense means(count, taste.cols());
  Dense doubts(count, taste.cols());
  std::vector<uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  for (const uint32_t i : rows) {
    const Profile profile = fold_in_.ProfileOf(other, valued_.others[i]);
    std::copy_n(profile.taste, taste.cols(), means.data(i));
    std::copy_n(profile.taste_variance, taste.cols(), doubts.data(i));
  }
  return regress(means, doubts, rows);
}

// With many ratings, mean field is as good as the product of messages that FoldIn takes, and far
// quicker.
Dense MemberSolver::QuickPosterior(std::span<const KnownRating> ratings, float offset,
                                   const PeriodShares& periods) {
  constexpr size_t kMany = 24;
  const Side other = Other(side_);
  const auto& [others, values] = known_;
  if (ratings.size() < kMany) return fold_in_.Posterior(side_, ratings, offset, periods);
  VoteLimit votes(predictor_, side_, others, std::identity());
  voters_.clear();
  levels_.clear();
  for (size_t i = 0; i < others.size(); ++i) {
    if (!votes.Counts(others[i])) continue;
    voters_.push_back(others[i]);
    levels_.push_back(predictor_.LevelOf(values[i], offset + predictor_.offsets[other][others[i]]));
  }
  const Dense& log_likelihood = fold_in_.log_likelihood(side_);
  const std::array<size_t, 2> offsets = {0, voters_.size()};
  Dense seen(1, log_likelihood.rows());
  kernels::SumByLevel({1, offsets.data(), voters_.data(), levels_.data()}, predictor_.counts.levels,
                      TableOf(predictor_.posterior[other]), fold_in_.certain(other).data(),
                      seen.data());
  Dense posterior(1, log_likelihood.cols());
  kernels::Product({seen.data(), 0, 1}, 1, seen.cols(), TableOf(log_likelihood), posterior.data());
  fold_in_.Conclude(side_, voters_.size(), periods, posterior);
  return posterior;
}

}  // namespace gingham
