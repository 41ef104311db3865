#include "core/fit/fit.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/fit/block_terms.h"
#include "core/fit/describe.h"
#include "core/fit/evaluate.h"
#include "core/fit/holdout.h"
#include "core/fit/terms.h"
#include "core/predict/blend.h"

namespace gingham {
namespace {

// The previous model's rows in the order of `ratings`, with zeros for new members.
BySide<Dense> CarryOver(const BySide<Dense>& rows, const Model& previous, const Ratings& ratings) {
  BySide<Dense> carried;
  for (const Side side : kSides) {
    const auto earlier = MatchRows(ratings.ids[side], previous.rosters[side].ids);
    carried[side] = Dense(earlier.size(), rows[side].cols());
    for (size_t row = 0; row < earlier.size(); ++row) {
      if (const auto from = earlier[row])
        std::ranges::copy(rows[side][*from], carried[side].data(row));
    }
  }
  return carried;
}

// As many users as about 20 million scores allow.
size_t UsersToRank(const Ratings& ratings) {
  return std::clamp<size_t>(20'000'000 / ratings.ids.items.size(), 200, 4000);
}

class Fitter {
 public:
  Fitter(const Ratings& ratings, const FitOptions& options, const Model* previous, Monitor& monitor)
      : ratings_(ratings), options_(options), previous_(previous), monitor_(monitor) {}

  Model Run() {
    monitor_.Enter("prepare");
    model_.summary.options = options_;
    model_.predictor.scale = MeasureScale(ratings_.values.users.values(), options_.like_threshold);
    const bool restart = ShouldRestart();
    model_.ratings_at_restart = restart ? ratings_.size() : previous_->ratings_at_restart;
    Trial(restart);
    Finish();
    return std::move(model_);
  }

 private:
  bool IsLarge() const { return ratings_.size() > kLargeData; }

  // Cold starts are cheap on small data. On large data they wait until it has changed by a tenth.
  bool ShouldRestart() const {
    if (previous_ == nullptr || !IsLarge() || previous_->summary.options != options_) return true;
    const auto [fewer, more] =
        std::minmax<uint64_t>({ratings_.size(), previous_->ratings_at_restart});
    return 10 * more > 11 * fewer;
  }

  std::optional<BySide<Dense>> LastPosterior() const {
    if (previous_ == nullptr || options_.clustering.method != Method::kAuto) return std::nullopt;
    return CarryOver(previous_->predictor.posterior, *previous_, ratings_);
  }

  void Trial(bool restart) {
    Predictor& predictor = model_.predictor;
    const Holdout holdout(ratings_, options_.clustering.seed);
    const RankingTest ranking(holdout.train(), holdout.entries(), predictor.scale,
                              UsersToRank(ratings_));
    const TermGains gains = TuneTerms(holdout.train(), holdout.entries(), ranking,
                                      options_.clustering.seed, predictor, monitor_);
    predictor.levels = ChooseLevels(ratings_.values, options_, predictor.scale, gains);
    const Clustering clustering =
        FitBlocks(holdout.train(), options_.clustering,
                  {.held_out = holdout.entries(), .last = LastPosterior(), .restart = restart},
                  predictor, monitor_);
    model_.summary.report = clustering.report;

    monitor_.Enter("blend");
    FitWeights(holdout.entries(), predictor);
    TuneLikeExponent(ranking, predictor, monitor_);
    model_.summary.held_out = MeasurePredictor(predictor, holdout.entries(), ranking, monitor_);
    model_.held_out_losses = holdout.Losses(predictor);
  }

  void Finish() {
    Predictor& predictor = model_.predictor;
    RefitTerms(ratings_.values, predictor, monitor_);
    // Near the limit of what can be recovered, the last tenth of the ratings may rescue a cold
    // start that failed in the trial.
    const Clustering clustering = FitBlocks(ratings_.values, options_.clustering,
                                            {.last = LastPosterior(),
                                             .trial = std::move(predictor.posterior),
                                             .restart = previous_ == nullptr && !IsLarge()},
                                            predictor, monitor_);
    MethodReport& report = model_.summary.report;
    report = {clustering.report.variant, clustering.report.convex, report.refinement};
    model_.summary.beats_noise = clustering.beats_noise;

    monitor_.Enter("describe");
    Describe(ratings_, clustering.partitions, model_);
  }

  const Ratings& ratings_;
  const FitOptions& options_;
  const Model* previous_;
  Monitor& monitor_;
  Model model_;
};

}  // namespace

Model Fit(const Ratings& ratings, const FitOptions& options, const Model* previous,
          Monitor& monitor) {
  Validate(options);
  if (ratings.size() == 0) Fail(ErrorCode::kFailedPrecondition, "there are no ratings to fit");
  CheckSize(options.clustering, ShapeOf(ratings.values));
  return Fitter(ratings, options, previous, monitor).Run();
}

}  // namespace gingham
