#include "gingham/recommender.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/fit/collector.h"
#include "core/fit/fit.h"
#include "core/model/cluster_ids.h"
#include "core/predict/fold_in.h"
#include "core/predict/ranking.h"

namespace gingham {
namespace {

FitOptions ToFitOptions(const Recommender::Options& options) {
  const auto* method = std::ranges::find(kMethodNames, options.method);
  if (method == kMethodNames.end())
    Fail(ErrorCode::kInvalidArgument, "there is no method {}", options.method);
  if (options.threads < 0) Fail(ErrorCode::kInvalidArgument, "threads must not be negative");
  return {{static_cast<Method>(method - kMethodNames.begin()),
           {options.user_clusters, options.item_clusters},
           options.seed},
          options.like_threshold};
}

}  // namespace

struct Recommender::Fitted {
  Profile ProfileOf(Side side, std::string_view id) const {
    const std::optional<uint32_t> row = FindRow(model.rosters[side].ids, id);
    return row ? model.predictor.ProfileOf(side, *row) : new_members[side].profile;
  }

  std::optional<Membership> ClusterOf(Side side, std::string_view id) const {
    const Roster& roster = model.rosters[side];
    const std::optional<uint32_t> row = FindRow(roster.ids, id);
    if (!row) return std::nullopt;
    return Membership{roster.ClusterOf(*row).id,
                      model.predictor.posterior[side][*row][roster.labels[*row]]};
  }

  Model model;
  SparseRows<float> rated;  // By user.
  BySide<Placement> new_members;
};

Recommender::Recommender(std::shared_ptr<const Fitted> fitted) : fitted_(std::move(fitted)) {}

Recommender Recommender::Fit(const std::vector<Rating>& ratings) { return Fit(ratings, Options()); }

Recommender Recommender::Fit(const std::vector<Rating>& ratings, const Options& options) {
  const FitOptions fit_options = ToFitOptions(options);
  RatingCollector collector;
  for (const Rating& rating : ratings) {
    if (!std::isfinite(rating.value) || rating.user.empty() || rating.item.empty()) {
      Fail(ErrorCode::kInvalidArgument,
           "ratings[{}] has an empty id, or a value that is not finite", &rating - ratings.data());
    }
    collector.Add({rating.user, rating.item}, rating.value, std::nullopt);
  }
  auto fitted = std::make_shared<Fitted>();
  RunOnThreads(options.threads, [&] {
    Ratings all = std::move(collector).Split(0, SplitRule::kRandom, 0).train;
    Monitor monitor;
    fitted->model = gingham::Fit(all, fit_options, nullptr, monitor);
    fitted->rated = std::move(all.values.users);
  });
  BySide<uint64_t> next_ids;
  AssignClusterIds(nullptr, next_ids, fitted->model);
  const FoldIn fold_in(fitted->model.predictor);
  for (const Side side : kSides) fitted->new_members[side] = fold_in.Place(side, {});
  return Recommender(std::move(fitted));
}

std::optional<Recommender::Membership> Recommender::UserCluster(std::string_view user) const {
  return fitted_->ClusterOf(Side::kUsers, user);
}

std::optional<Recommender::Membership> Recommender::ItemCluster(std::string_view item) const {
  return fitted_->ClusterOf(Side::kItems, item);
}

Recommender::Prediction Recommender::Predict(std::string_view user, std::string_view item) const {
  const Predictor& predictor = fitted_->model.predictor;
  const Guess guess = Scorer(predictor, fitted_->ProfileOf(Side::kUsers, user))
                          .Predict(fitted_->ProfileOf(Side::kItems, item));
  return {guess.rating, guess.like_probability};
}

std::vector<Recommender::Scored> Recommender::Recommend(std::string_view user, size_t count) const {
  const Model& model = fitted_->model;
  const std::optional<uint32_t> row = FindRow(model.rosters.users.ids, user);
  const auto unrated = [&](uint32_t item) {
    return !row || !std::ranges::binary_search(fitted_->rated.indices(*row), item);
  };
  std::vector<Scored> list;
  for (const auto& [item, score] :
       row ? TopItems(model.predictor, model.predictor.ProfileOf(Side::kUsers, *row), count,
                      unrated)
           : TopRows(model.predictor.popularity, count, unrated)) {
    list.push_back({model.rosters.items.ids[item], score});
  }
  return list;
}

}  // namespace gingham
