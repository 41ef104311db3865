#include "core/predict/fold_in.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gingham {

FoldIn::FoldIn(const Predictor& predictor) : predictor_(predictor) {
  for (const Side side : kSides) {
    certain_[side] = CertainClusters(predictor.posterior[side]);
    likelihood_[side] = predictor.counts.Likelihood(side);
    log_likelihood_[side] = predictor.counts.LogLikelihood(side);
    log_prior_[side] = predictor.counts.LogPrior(side);
    interest_gram_[side] = GramOf(predictor.interest[side]);
  }
}

Placement FoldIn::Place(Side side, std::span<const KnownRating> ratings) const {
  const Side other = Other(side);
  const RatingScale& scale = predictor_.scale;
  const Tuning& tuning = predictor_.tuning;
  Placement placed{.taste = Dense(1, predictor_.taste[side].cols()),
                   .interest = Dense(1, predictor_.interest[side].cols()),
                   .degree = static_cast<uint32_t>(ratings.size())};

  // A popular item's raters are all over these tables, and a loop of its own overlaps the misses.
  for (const KnownRating& rating : ratings) {
    __builtin_prefetch(&predictor_.offsets[other][rating.row]);
    __builtin_prefetch(&predictor_.like_offsets[other][rating.row]);
    __builtin_prefetch(&certain_[other][rating.row]);
  }
  std::vector<uint32_t> rows;
  std::vector<float> residuals;
  std::vector<float> interests;
  size_t likes = 0;
  const float weight = 1 / (static_cast<float>(ratings.size()) + tuning.offset_penalty);
  for (const auto& [row, value] : ratings) {
    rows.push_back(row);
    residuals.push_back(scale.Standardize(value) - predictor_.offsets[other][row]);
    interests.push_back(InterestOf(scale.IsLike(value)));
    likes += scale.IsLike(value) ? 1 : 0;
    placed.offset += weight * residuals.back();
    placed.like_offset +=
        weight * (scale.CenteredSign(value) - predictor_.like_offsets[other][row]);
  }
  for (float& residual : residuals) residual -= placed.offset;

  SolveMember(rows, residuals, tuning.TasteLoss(), predictor_.taste[other], {},
              placed.taste.data());
  SolveMember(rows, interests, tuning.InterestLoss(), predictor_.interest[other],
              interest_gram_[other], placed.interest.data());
  placed.posterior = Posterior(side, ratings, placed.offset);
  if (side == Side::kItems) placed.popularity = Popularity(likes, predictor_.members(Side::kUsers));
  return placed;
}

Dense FoldIn::Posterior(Side side, std::span<const KnownRating> ratings, float offset) const {
  const Dense& others = predictor_.posterior[Other(side)];
  Dense posterior = log_prior_[side];
  Dense evidence(1, posterior.cols());
  std::vector<double> product(posterior.cols(), 1);
  const auto take_logs = [&] {
    for (size_t k = 0; k < product.size(); ++k) {
      posterior[0][k] += static_cast<float>(std::log(product[k]));
      product[k] = 1;
    }
  };
  std::vector<float> counted(likelihood_[side].rows());
  size_t multiplied = 0;
  for (const auto& [row, value] : ratings) {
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
  kernels::Softmax(posterior.data(), posterior.cols());
  return posterior;
}

}  // namespace gingham
