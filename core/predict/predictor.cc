#include "core/predict/predictor.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gingham {
namespace {

double Weigh(const Terms& weights, const Terms& terms) {
  return std::inner_product(weights.begin(), weights.end(), terms.begin(), 0.0);
}

}  // namespace

double Predictor::RatingFrom(const Terms& terms) const {
  return std::clamp<double>(scale.mean + scale.spread * Weigh(tuning.rating_weights, terms),
                            scale.lowest, scale.highest);
}

double Predictor::LikeProbabilityFrom(const Terms& terms) const {
  if (scale.like_share == 0 || scale.like_share == 1) return scale.like_share;
  return 1 / (1 + std::exp(-Weigh(tuning.like_weights, terms)));
}

Scorer::Scorer(const Predictor& predictor, const Profile& user)
    : predictor_(predictor), user_(user), by_item_cluster_(2, predictor.block_ratings.cols()) {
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
  Terms terms;
  terms[kConstant] = 1;
  terms[kUserOffset] = user_.offset;
  terms[kItemOffset] = item.offset;
  terms[kBlock] = block[0];
  terms[kTaste] = kernels::Dot(user_.taste, item.taste, predictor_.taste.users.stride());
  terms[kInterest] =
      kernels::Dot(user_.interest, item.interest, predictor_.interest.users.stride());
  terms[kUserLikeOffset] = user_.like_offset;
  terms[kItemLikeOffset] = item.like_offset;
  terms[kBlockLikeOdds] = std::log(like_share / (1 - like_share));
  return terms;
}

}  // namespace gingham
