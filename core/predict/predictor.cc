#include "core/predict/predictor.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gingham {
namespace {

float Weigh(const Terms& weights, const Terms& terms) {
  return std::inner_product(weights.begin(), weights.end(), terms.begin(), 0.0F);
}

float Novelty(const Profile& member) {
  return 1 / std::sqrt(static_cast<float>(member.degree) + 1);
}

// The variance of the factorisation's prediction, with the noise.
float VarianceOf(const Taste& taste, const Profile& user, const Profile& item) {
  float sum = taste.noise + user.taste_variance[0] + item.taste_variance[0];
  const size_t cols = taste.cols();
#pragma omp simd reduction(+ : sum)
  for (size_t k = 1; k < cols; ++k) {
    sum += user.taste_variance[k] * (item.taste[k] * item.taste[k] + item.taste_variance[k]) +
           item.taste_variance[k] * user.taste[k] * user.taste[k];
  }
  return sum;
}

}  // namespace

Guess Predictor::GuessFrom(const Blend& blend, Terms& terms) const {
  if (scale.likes_only()) return {scale.lowest, scale.like_share, 0};
  const float lowest = scale.Standardize(scale.lowest);
  const float highest = scale.Standardize(scale.highest);
  const float sum = Weigh(blend.rating, terms);
  const float predicted = terms[kPredicted] = std::min(std::max(sum, lowest), highest);
  terms[kRoom] = std::log((predicted - lowest) * (highest - predicted) + 0.1F);
  const float deviation = std::exp(std::clamp(Weigh(blend.deviation, terms), -7.0F, 3.0F));
  terms[kSharpness] = 1 / std::sqrt(deviation * deviation + 0.1F);
  terms[kMargin] = (sum - scale.Standardize(scale.like_threshold)) * terms[kSharpness];
  terms[kMarginSize] = std::abs(terms[kMargin]);
  const bool one_sided = scale.like_share == 0 || scale.like_share == 1;
  return {std::clamp<double>(scale.mean + scale.spread * sum, scale.lowest, scale.highest),
          one_sided ? scale.like_share : 1 / (1 + std::exp(-double{Weigh(blend.like, terms)})),
          scale.spread * deviation};
}

Scorer::Scorer(const Predictor& predictor, const Profile& user)
    : predictor_(predictor),
      user_(user),
      blend_(user.drift.current ? predictor.tuning.current : predictor.tuning.timeless),
      by_item_cluster_(2, predictor.block_ratings.cols()) {
  const kernels::Strided posterior = {user.posterior, 0, 1};
  const size_t clusters = predictor.block_ratings.rows();
  kernels::Product(posterior, 1, clusters, TableOf(predictor.block_ratings),
                   by_item_cluster_.data(0));
  kernels::Product(posterior, 1, clusters, TableOf(predictor.block_like_shares),
                   by_item_cluster_.data(1));
}

Terms Scorer::TermsFor(const Profile& item) const {
  std::array<float, 2> block{};
  kernels::Dots(TableOf(by_item_cluster_), 2, item.posterior, block.data());
  const float like_share = std::clamp(block[1], 1e-3F, 1 - 1e-3F);
  Terms terms{};
  terms[kConstant] = 1;
  terms[kUserOffset] = user_.offset;
  terms[kItemOffset] = item.offset;
  terms[kBlock] = block[0];
  terms[kTaste] = predictor_.taste.Expected(user_.taste, item.taste) - user_.offset - item.offset;
  terms[kInterest] =
      kernels::Dot(user_.interest, item.interest, predictor_.interest.users.stride());
  terms[kUserLastErrors] = user_.drift.last_errors;
  terms[kUserRecentErrors] = user_.drift.recent_errors;
  terms[kUserVisitErrors] = user_.drift.visit_errors;
  terms[kUserRecentRatings] = user_.drift.recent_ratings;
  terms[kItemRecentErrors] = item.drift.recent_errors;
  terms[kUserLikeOffset] = user_.like_offset;
  terms[kItemLikeOffset] = item.like_offset;
  terms[kBlockLikeOdds] = std::log(like_share / (1 - like_share));
  terms[kLogVariance] = std::log(VarianceOf(predictor_.taste, user_, item));
  terms[kUserScatter] = user_.scatter;
  terms[kUserRecentScatter] = user_.drift.recent_scatter;
  terms[kItemScatter] = item.scatter;
  terms[kUserNovelty] = Novelty(user_);
  terms[kItemNovelty] = Novelty(item);
  return terms;
}

}  // namespace gingham
