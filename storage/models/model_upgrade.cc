#include "storage/models/model_upgrade.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/fit/source_fit.h"

namespace gingham {
namespace {

// Format 1 had a ridge fit of what the offsets leave. With the offset as its first column, that is
// a Bayesian factorisation whose prior has mean zero, and the penalties for its precision.
void UpgradePredictor(const Format1Tuning& old, Predictor& predictor) {
  constexpr std::array kTerms = {kConstant, kUserOffset,     kItemOffset,     kBlock,        kTaste,
                                 kInterest, kUserLikeOffset, kItemLikeOffset, kBlockLikeOdds};
  Tuning& tuning = predictor.tuning = {.offset_penalty = old.offset_penalty,
                                       .interest_penalty = old.interest_penalty};
  for (size_t i = 0; i < kTerms.size(); ++i) {
    tuning.timeless.rating[kTerms[i]] = old.rating_weights[i];
    tuning.timeless.like[kTerms[i]] = old.like_weights[i];
  }
  Taste& taste = predictor.taste;
  for (const Side side : kSides) {
    const Dense factors = std::move(taste.means[side]);
    const size_t members = predictor.members(side);
    const size_t cols = factors.cols() + 1;
    if (factors.rows() != members || cols > 1024 || predictor.interest[side].cols() > 1024)
      Fail(ErrorCode::kDataLoss, "the model is inconsistent in its factors");
    taste.means[side] = taste.variances[side] = Dense(members, cols);
    for (size_t row = 0; row < members; ++row) {
      taste.means[side][row][0] = predictor.offsets[side][row];
      std::ranges::copy(factors[row], taste.means[side].data(row) + 1);
    }
    taste.scatter[side].resize(members);
    taste.priors[side] = {Dense(FeatureCount(predictor.interest[side].cols()), cols),
                          Dense(cols, cols)};
    for (size_t k = 0; k < cols; ++k)
      taste.priors[side].precision[k][k] = k == 0 ? old.offset_penalty : old.taste_penalty;
  }
}

// Its lists go by the plain weights. A cluster's likes are known only for the items that describe
// it.
void UpgradeLists(std::span<const float> likes, Model& model) {
  const std::vector<Cluster>& clusters = model.rosters.users.clusters;
  TrendBase& trends = model.lists.trends =
      TimelessTrends(likes, clusters.size(), model.summary.created_ms);
  for (size_t k = 0; k < clusters.size(); ++k) {
    const std::vector<uint32_t>& liked = clusters[k].liked;
    for (size_t place = 0; place < liked.size(); ++place)
      trends.by_cluster[k].push_back(
          {liked[place], std::log2(static_cast<float>(liked.size() - place))});
  }
}

}  // namespace

void UpgradeModel(const Format1Parts& old, Model& model) {
  Predictor& predictor = model.predictor;
  UpgradePredictor(old.tuning, predictor);
  model.ratings_at_restart = 0;  // So that the next run does not start from these factors.

  // It clustered by one signal.
  model.summary.weights = predictor.counts.weights =
      Observations{.levels = predictor.counts.levels}.signals;

  // It did not count members' ratings. An item's count is estimated from its likes, and every user
  // is given the mean.
  const auto whole = [](double x) {
    return x >= 1 ? static_cast<uint32_t>(std::lround(std::min(x, 1e9))) : 1;
  };
  const auto users = static_cast<double>(predictor.members(Side::kUsers));
  predictor.degrees.users.assign(predictor.members(Side::kUsers),
                                 whole(model.summary.shape.ratings / users));
  std::vector<float> likes;
  for (const float popularity : old.popularity) {
    likes.push_back(static_cast<float>(std::max(0.0, std::round(popularity * (users + 1) - 0.5))));
    predictor.degrees.items.push_back(
        whole(likes.back() / std::max(0.01, predictor.scale.like_share)));
  }
  UpgradeLists(likes, model);

  // Its deviation is the held-out error, and a little more for a member with few ratings.
  const double error = model.summary.held_out.rmse.value_or(predictor.scale.spread);
  Terms& deviation = predictor.tuning.timeless.deviation;
  deviation[kConstant] =
      static_cast<float>(std::log(std::max(0.01, error / predictor.scale.spread)));
  deviation[kUserNovelty] = deviation[kItemNovelty] = 0.1F;
}

}  // namespace gingham
