#include "gingham/recommender.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/fit/fit.h"
#include "core/lists/source.h"
#include "core/model/cluster_ids.h"
#include "core/model/collector.h"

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
  Fitted(Model fitted, SparseRows<float> ratings)
      : model(std::move(fitted)), rated(std::move(ratings)) {}

  uint32_t RowOf(Side side, std::string_view id) const {
    return FindRow(model.rosters[side].ids, id).value_or(kNewRow);
  }
  Profile ProfileOf(Side side, std::string_view id) const {
    return fold_in.ProfileOf(side, RowOf(side, id));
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
  FoldIn fold_in{model.predictor};
  ListIndex index{fold_in, model.lists};
  LiveCounts counts{model.lists, index.trends};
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
    collector.Add({rating.user, rating.item}, rating.value);
  }
  std::shared_ptr<const Fitted> fitted;
  RunOnThreads(options.threads, [&] {
    Ratings all = std::move(collector).Finish();
    Monitor monitor;
    Model model = gingham::Fit(all, fit_options, nullptr, monitor);
    BySide<uint64_t> next_ids;
    AssignClusterIds(nullptr, next_ids, model);
    fitted = std::make_shared<const Fitted>(std::move(model), std::move(all.values.users));
  });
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
  const uint32_t row = fitted_->RowOf(Side::kUsers, user);
  std::vector<KnownRating> history;
  ListContext context{fitted_->index, fitted_->counts, fitted_->ProfileOf(Side::kUsers, user)};
  if (row != kNewRow) {
    fitted_->rated.ForEach(row,
                           [&](uint32_t item, float value) { history.push_back({item, value}); });
    context.cluster = model.rosters.users.labels[row];
    context.history = history;
  }
  const auto unrated = [&](uint32_t item) {
    return !std::ranges::binary_search(history, item, {}, &KnownRating::row);
  };
  const Policy policy{std::min(count, model.rosters.items.ids.size()), &context};
  std::vector<Scored> list;
  for (const Selected& each : Recommendations(context).Run(unrated, policy))
    list.push_back({model.rosters.items.ids[each.item], each.score});
  return list;
}

}  // namespace gingham
