#include "core/predict/fold_in.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include "core/predict/member_solver.h"
#include "core/predict/vote_limit.h"

namespace gingham {

void SortRatings(std::span<KnownRating> ratings, bool by_time) {
  std::ranges::sort(ratings, {}, [=](const KnownRating& rating) {
    return std::tuple(by_time ? rating.time_ms : 0, rating.row, rating.value);
  });
}

std::vector<KnownRating> LatestOfEach(std::span<const KnownRating> interactions) {
  std::vector<KnownRating> latest;
  absl::flat_hash_set<uint32_t> seen(interactions.size());
  for (size_t i = interactions.size(); i-- > 0;) {
    if (seen.insert(interactions[i].row).second) latest.push_back(interactions[i]);
  }
  std::ranges::reverse(latest);
  return latest;
}

void Placement::WriteTo(Side side, size_t row, Predictor& predictor) const {
  std::ranges::copy(posterior[0], predictor.posterior[side].data(row));
  std::ranges::copy(interest[0], predictor.interest[side].data(row));
  if (!predictor.taste.is_blank()) {
    std::ranges::copy(taste[0], predictor.taste.means[side].data(row));
    std::ranges::copy(taste[1], predictor.taste.variances[side].data(row));
  }
  predictor.offsets[side][row] = profile.offset;
  predictor.like_offsets[side][row] = profile.like_offset;
  predictor.taste.scatter[side][row] = profile.scatter;
  predictor.degrees[side][row] = profile.degree;
  if (!predictor.drift[side].empty()) predictor.drift[side][row] = profile.drift;
}

FoldIn::FoldIn(const Predictor& predictor, BySide<bool> placed) : predictor_(predictor) {
  for (const Side side : kSides) {
    likelihood_[side] = predictor.counts.Likelihood(side);
    log_likelihood_[side] = predictor.counts.LogLikelihood(side);
    log_prior_[side] = predictor.counts.LogPrior(side);
    rates_by_period_[side] = predictor.counts.RatesByPeriod(side);
    if (!placed[Other(side)]) continue;
    certain_[side] = CertainClusters(predictor.posterior[side]);
    interest_gram_[side] = GramOf(predictor.interest[side]);
  }
  for (const Side side : kSides) new_[side] = Place(side, {});
}

Placement FoldIn::Place(Side side, std::span<const KnownRating> ratings) const {
  return MemberSolver(*this, side).Place(ratings);
}

Drift FoldIn::DriftOf(Side side, const Profile& member,
                      std::span<const KnownRating> ratings) const {
  std::vector<KnownRating> valued;
  const auto has_value = [&](const KnownRating& rating) {
    return predictor_.scale.HasValue(rating.value);
  };
  if (!std::ranges::all_of(ratings, has_value))
    ratings = valued = Valued(ratings, predictor_.scale);
  const std::optional<int64_t> lately_ms = predictor_.lately_ms;
  if (!lately_ms || ratings.empty() || ratings.back().time_ms < *lately_ms) return {};
  // A mean whose weights fall with age, drawn towards zero as if by one more rating.
  struct Mean {
    float sum = 0;
    float weights = 1;

    void Add(float weight, float x) { sum += weight * x, weights += weight; }
    float value() const { return sum / weights; }
  };
  constexpr size_t kMostRatings = 48;
  constexpr float kHourMs = 3.6e6F;
  const Taste& taste = predictor_.taste;
  Mean last, recent, visit, level, squares;
  float fast = 1;
  float slow = 1;
  for (size_t age = 0; age < std::min(kMostRatings, ratings.size()); ++age) {
    const KnownRating& rating = ratings[ratings.size() - 1 - age];
    const float value = predictor_.scale.Standardize(rating.value);
    const float error =
        value - taste.Expected(member.taste, ProfileOf(Other(side), rating.row).taste);
    const float hours = static_cast<float>(ratings.back().time_ms - rating.time_ms) / kHourMs;
    last.Add(fast, error);
    recent.Add(slow, error);
    visit.Add(1 / (1 + hours), error);
    level.Add(fast, value - member.offset);
    squares.Add(slow, error * error / taste.noise - 1);
    fast *= 0.5F;
    slow *= 0.9F;
  }
  return {last.value(), recent.value(), visit.value(), level.value(), std::log1p(squares.value()),
          true};
}

Dense FoldIn::Posterior(Side side, std::span<const KnownRating> ratings, float offset,
                        const PeriodShares& periods) const {
  const Dense& others = predictor_.posterior[Other(side)];
  Dense posterior(1, log_prior_[side].cols());
  Dense evidence(1, posterior.cols());
  std::vector<double> product(posterior.cols(), 1);
  const auto take_logs = [&] {
    for (size_t k = 0; k < product.size(); ++k) {
      posterior[0][k] += static_cast<float>(std::log(product[k]));
      product[k] = 1;
    }
  };
  std::vector<float> counted(likelihood_[side].rows());
  size_t voters = 0;
  size_t multiplied = 0;
  VoteLimit votes(predictor_, side, ratings, [](const KnownRating& rating) { return rating.row; });
  for (const auto& [row, value, time_ms] : ratings) {
    if (row >= others.rows() || !votes.Counts(row)) continue;
    ++voters;
    const size_t level = predictor_.LevelOf(value, offset + predictor_.offsets[Other(side)][row]);
    if (const size_t cluster = certain_[Other(side)][row]; cluster < others.stride()) {
      ++counted[level * others.stride() + cluster];
      continue;
    }
    kernels::Product({others.data(row), 0, 1}, 1, others.cols(),
                     TableOf(likelihood_[side], level * others.stride()), evidence.data());
    for (size_t k = 0; k < product.size(); ++k) product[k] *= evidence.data()[k];
    if (++multiplied % 64 == 0) take_logs();  // Before a double could overflow.
  }
  take_logs();
  kernels::Product({counted.data(), 0, 1}, 1, counted.size(), TableOf(log_likelihood_[side]),
                   evidence.data());
  for (size_t k = 0; k < posterior.cols(); ++k) posterior[0][k] += evidence[0][k];
  Conclude(side, voters, periods, posterior);
  return posterior;
}

void FoldIn::Conclude(Side side, size_t ratings, const PeriodShares& periods,
                      Dense& evidence) const {
  const Dense& rates = rates_by_period_[side];
  Dense expected(1, evidence.cols());
  if (rates.rows() > 0)
    kernels::Product({periods.data(), 0, 1}, 1, rates.rows(), TableOf(rates), expected.data());
  const float weight = predictor_.counts.weights.activity * static_cast<float>(ratings);
  for (size_t k = 0; k < evidence.cols(); ++k)
    evidence[0][k] += log_prior_[side][0][k] - weight * expected[0][k];
  kernels::Softmax(evidence.data(), evidence.cols());
}

}  // namespace gingham
