#include "core/fit/fit.h"

#include <algorithm>
#include <cmath>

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
  Fitter(Ratings ratings, const FitOptions& options, const Model* previous, Monitor& monitor)
      : ratings_(std::move(ratings)),
        options_(options),
        previous_(previous),
        monitor_(monitor),
        large_(ratings_.size() > kLargeData),
        restart_(ShouldRestart()) {}

  Model Run() {
    monitor_.Enter("prepare");
    model_.summary.options = options_;
    model_.predictor.scale = MeasureScale(ratings_.values, options_.like_threshold);
    model_.ratings_at_restart = restart_ ? ratings_.size() : previous_->ratings_at_restart;
    // The held-out ratings leave the matrix and come back, since a copy would double the memory.
    const Holdout holdout(ratings_, options_.clustering.seed);
    Remove(holdout.entries(), ratings_.values);
    Trial(holdout);
    monitor_.Enter("prepare");
    Insert(holdout.entries(), ratings_.values);
    Finish();
    return std::move(model_);
  }

 private:
  // Fresh starts are cheap on small data. On large data they wait until it has changed by a tenth.
  bool ShouldRestart() const {
    if (previous_ == nullptr || !large_ || previous_->summary.options != options_ ||
        previous_->summary.shape.ratings <= kLargeData)
      return true;
    const auto [fewer, more] =
        std::minmax<uint64_t>({ratings_.size(), previous_->ratings_at_restart});
    return 10 * more > 11 * fewer;
  }

  bool ScaleHasMoved() const {
    const RatingScale& before = previous_->predictor.scale;
    const RatingScale& now = model_.predictor.scale;
    return before.likes_only() != now.likes_only() ||
           std::abs(now.mean - before.mean) + std::abs(now.spread - before.spread) >
               0.1 * before.spread;
  }

  std::optional<BySide<Dense>> LastPosterior() const {
    if (previous_ == nullptr || options_.clustering.method != Method::kAuto) return std::nullopt;
    return CarryOver(previous_->predictor.posterior, *previous_, ratings_);
  }

  void Trial(const Holdout& holdout) {
    Predictor& predictor = model_.predictor;
    const SparseMatrix& train = ratings_.values;
    const RankingTest ranking(train, holdout.entries(), predictor.scale, UsersToRank(ratings_));
    const bool tune = restart_ || ScaleHasMoved();
    if (tune) {
      const TermGains gains = TuneTerms(train, holdout.entries(), ranking, options_.clustering.seed,
                                        predictor, monitor_);
      predictor.levels = ChooseLevels(train, options_, predictor.scale, gains);
    } else {
      const Predictor& last = previous_->predictor;
      predictor.tuning = last.tuning;
      predictor.levels = last.levels;
      predictor.taste = CarryOver(last.taste, *previous_, ratings_);
      predictor.interest = CarryOver(last.interest, *previous_, ratings_);
      RefitOffsets(train, predictor, monitor_);
      RefitFactors(train, predictor, monitor_);
    }
    model_.summary.report =
        FitBlocks(train, options_.clustering,
                  {.held_out = holdout.entries(), .last = LastPosterior(), .restart = tune},
                  predictor, monitor_)
            .report;

    monitor_.Enter("blend");
    FitWeights(holdout.entries(), predictor);
    if (tune) TuneLikeExponent(ranking, predictor, monitor_);
    model_.summary.held_out = MeasurePredictor(predictor, holdout.entries(), ranking, monitor_);
    model_.held_out_losses = holdout.Losses(predictor);
  }

  void Finish() {
    Predictor& predictor = model_.predictor;
    RefitOffsets(ratings_.values, predictor, monitor_);
    // On large data the next trial starts from these factors. If they had seen the held-out
    // ratings, it would overrate them, and more so with every run.
    if (!large_) RefitFactors(ratings_.values, predictor, monitor_);
    // In small data the held-out tenth matters. It may rescue a cold start that failed in the
    // trial, or keep clusters of the last model that the trial gave up.
    ClusterHints hints{.trial = std::move(predictor.posterior),
                       .restart = previous_ == nullptr && !large_,
                       .search = !large_};
    if (!large_) hints.last = LastPosterior();
    const Clustering clustering =
        FitBlocks(ratings_.values, options_.clustering, std::move(hints), predictor, monitor_);
    MethodReport& report = model_.summary.report;
    report = {clustering.report.variant, clustering.report.convex, report.refinement};
    model_.summary.beats_noise = clustering.beats_noise;

    monitor_.Enter("describe");
    Describe(ratings_, clustering.partitions, model_);
  }

  Ratings ratings_;
  const FitOptions& options_;
  const Model* previous_;
  Monitor& monitor_;
  bool large_;
  bool restart_;
  Model model_;
};

}  // namespace

Model Fit(Ratings ratings, const FitOptions& options, const Model* previous, Monitor& monitor) {
  Validate(options);
  if (ratings.size() == 0) Fail(ErrorCode::kFailedPrecondition, "there are no ratings to fit");
  CheckSize(options.clustering, ShapeOf(ratings.values));
  return Fitter(std::move(ratings), options, previous, monitor).Run();
}

}  // namespace gingham
