#include "core/fit/member_fit.h"

#include <algorithm>
#include <array>
#include <functional>

#include "core/model/row_reading.h"
#include "core/predict/vote_limit.h"

namespace gingham {

void MemberFitter::Fit(uint32_t row, std::span<const uint64_t> words) {
  others_.resize(words.size());
  values_.resize(words.size());
  std::ranges::transform(words, others_.begin(), RowOfWord);
  std::ranges::transform(words, values_.begin(), ValueOfWord);
  valued_others_ = others_;
  valued_ = values_;
  if (predictor_.scale.data == RatingScale::kMixed) {
    size_t i = 0;
    std::erase_if(valued_others_, [&](uint32_t) { return IsEventValue(values_[i++]); });
    std::erase_if(valued_, [](float value) { return IsEventValue(value); });
  }
  uint32_t& degree = predictor_.degrees[side_][row];
  const auto [fewer, more] = std::minmax<size_t>({degree, words.size()});
  const float unchanged = static_cast<float>(fewer) / static_cast<float>(more);
  degree = static_cast<uint32_t>(words.size());

  FitInterest(row, unchanged < 0.8F);
  FitOffsets(row);
  if (!predictor_.scale.likes_only()) FitTaste(row);

  // Where tastes overlap, a member that is torn between two clusters would change sides at every
  // run. So its last probabilities count too, as far as its ratings are the same.
  const float kept = predictor_.counts.weights.tempered() ? 1.5F * unchanged * unchanged : 0;
  const Dense now = Posterior(row);
  const std::span<float> posterior = predictor_.posterior[side_][row];
  for (size_t k = 0; k < posterior.size(); ++k)
    posterior[k] = (now[0][k] + kept * posterior[k]) / (1 + kept);
}

void MemberFitter::FitInterest(uint32_t row, bool afresh) {
  spare_.resize(values_.size());
  std::ranges::transform(values_, spare_.begin(), [](float value) { return Presence(value); });
  ImproveMember(others_, spare_, predictor_.tuning.InterestLoss(),
                predictor_.interest[Other(side_)], fold_in_.interest_gram(Other(side_)),
                afresh ? 5 : 2, predictor_.interest[side_].data(row));
}

void MemberFitter::FitOffsets(uint32_t row) {
  const RatingScale scale = predictor_.scale;
  const auto fit = [&](Offsets& offsets, const auto& target) {
    const float explained = SumOver<uint32_t>(
        valued_others_, [others = offsets[Other(side_)].data()](uint32_t i) { return others[i]; });
    offsets[side_][row] = (SumOver<float>(valued_, target) - explained) /
                          (static_cast<float>(valued_.size()) + predictor_.tuning.offset_penalty);
  };
  fit(predictor_.offsets, [scale](float value) { return scale.Standardize(value); });
  fit(predictor_.like_offsets, [scale](float value) { return scale.CenteredSign(value); });
}

void MemberFitter::FitTaste(uint32_t row) {
  Taste& taste = predictor_.taste;
  const Dense& weights = taste.priors[side_].weights;
  float* mean = taste.means[side_].data(row);
  spare_.assign(weights.rows(), 0);
  WriteFeatures(predictor_.interest[side_][row], valued_.size(), spare_.data());
  kernels::Product({spare_.data(), 0, 1}, 1, spare_.size(), TableOf(weights), mean);
  const std::array<size_t, 2> offsets = {0, valued_.size()};
  float squared_errors = 0;
  kernels::Regress(taste.Problem(side_, predictor_.scale, taste.means[Other(side_)],
                                 taste.variances[Other(side_)]),
                   {1, offsets.data(), valued_others_.data(), valued_.data()},
                   {mean, taste.variances[side_].data(row), &squared_errors, nullptr});
  taste.scatter[side_][row] = taste.ScatterOf(squared_errors, valued_.size());
}

// With many ratings, mean field is as good as the product of messages that FoldIn takes, and far
// quicker.
Dense MemberFitter::Posterior(uint32_t row) {
  constexpr size_t kMany = 24;
  const Side other = Other(side_);
  const float offset = predictor_.offsets[side_][row];
  if (others_.size() < kMany) {
    std::array<KnownRating, kMany> ratings;
    for (size_t i = 0; i < others_.size(); ++i) ratings[i] = {others_[i], values_[i]};
    return fold_in_.Posterior(side_, std::span(ratings).first(others_.size()), offset);
  }
  VoteLimit votes(predictor_, side_, others_, std::identity());
  voters_.clear();
  levels_.clear();
  for (size_t i = 0; i < others_.size(); ++i) {
    if (!votes.Counts(others_[i])) continue;
    voters_.push_back(others_[i]);
    levels_.push_back(
        predictor_.LevelOf(values_[i], offset + predictor_.offsets[other][others_[i]]));
  }
  const Dense& log_likelihood = fold_in_.log_likelihood(side_);
  const std::array<size_t, 2> offsets = {0, voters_.size()};
  Dense seen(1, log_likelihood.rows());
  kernels::SumByLevel({1, offsets.data(), voters_.data(), levels_.data()}, predictor_.counts.levels,
                      TableOf(predictor_.posterior[other]), fold_in_.certain(other).data(),
                      seen.data());
  Dense posterior(1, log_likelihood.cols());
  kernels::Product({seen.data(), 0, 1}, 1, seen.cols(), TableOf(log_likelihood), posterior.data());
  for (size_t k = 0; k < posterior.cols(); ++k) posterior[0][k] += fold_in_.log_prior(side_)[0][k];
  kernels::Softmax(posterior.data(), posterior.cols());
  return posterior;
}

}  // namespace gingham
