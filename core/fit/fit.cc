#include "core/fit/fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/base/error.h"
#include "core/clustering/block_model/sampling_method.h"
#include "core/clustering/block_model/split.h"
#include "core/descriptions/described_prior.h"
#include "core/fit/block_terms.h"
#include "core/fit/describe.h"
#include "core/fit/holdout.h"
#include "core/fit/list_fit.h"
#include "core/fit/terms.h"
#include "core/model/groups.h"
#include "core/predict/blend.h"
#include "core/predict/value_range.h"
#include "core/replay/predictions.h"

namespace gingham {
namespace {

constexpr size_t kMostReplayed = 5000;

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

ValuesSeen ValuesIn(const SparseMatrix& values) {
  constexpr float kNone = ValuesSeen().lowest;
  return {LeastOver(values, [](float x) { return PairValue(x).is_rating() ? x : kNone; }),
          -LeastOver(values, [](float x) { return PairValue(x).is_rating() ? -x : kNone; }),
          LeastOver(values, [](float x) { return PairValue(x).is_rating() ? 1.0F : 0.0F; }) == 0};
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
    model_.summary.event_weights = ratings_.event_weights;
    model_.lists.records = {ratings_.occasion_tags.digests(), ratings_.descriptions.digests()};
    MeasuredScale measured = MeasureScale(ratings_.values, options_.like_threshold);
    model_.predictor.scale = measured.scale;
    model_.predictor.periods = ratings_.periods;
    model_.values_seen = ValuesIn(ratings_.values);
    model_.summary.warning = std::move(measured.warning);
    model_.ratings_at_restart = restart_ ? ratings_.size() : previous_->ratings_at_restart;
    // The held-out ratings leave the matrix and come back, since a copy would double the memory.
    const Holdout holdout(ratings_, options_.clustering.seed);
    model_.summary.uses_times = !holdout.newest().empty();
    const std::vector<Occasion> occasions = ChooseOccasions(ratings_, holdout, measured.scale);
    const std::vector<Occasion> repeats = ChooseRepeatOccasions(ratings_, holdout, measured.scale);
    const std::vector<TimedEntry> replayed = SampleEvenly(
        Valued(holdout.newest(), measured.scale), measured.scale.likes_only() ? 0 : kMostReplayed);
    Histories::Wanted wanted = UsersOf(occasions, ShapeOf(ratings_.values));
    for (const Occasion& occasion : repeats) wanted.users[occasion.user] = true;
    const BasketTrial baskets(ratings_, holdout, measured.scale);
    for (const Occasion& occasion : baskets.occasions()) wanted.users[occasion.user] = true;
    FeedbackTrial shown(ratings_, holdout);
    for (const Occasion& occasion : shown.occasions()) wanted.users[occasion.user] = true;
    const Histories histories = RemoveAndRemember(holdout, std::move(wanted), replayed);
    const bool restart = restart_ || ScaleHasMoved();
    TrialTerms(holdout, restart);
    TrialClusters(holdout, restart);
    BySide<Dense> with_newest;
    if (model_.summary.uses_times) {
      monitor_.Enter("blend");
      Predictor& predictor = model_.predictor;
      with_newest = std::exchange(predictor.posterior,
                                  PosteriorBefore(ratings_, holdout.newest(), predictor));
    }
    TrialBlend(holdout, histories, replayed);
    monitor_.Enter("sources");
    TrialLists(ratings_, holdout, histories, occasions, repeats, baskets, shown, model_, monitor_);
    LearnFromImpressions(shown);
    ReturnFreeMemory();
    if (model_.summary.uses_times) model_.predictor.posterior = std::move(with_newest);
    monitor_.Enter("prepare");
    Insert(holdout.all(), ratings_.values);
    Finish();
    return std::move(model_);
  }

 private:
  // Costly fresh starts wait until the data has changed by a tenth.
  bool ShouldRestart() const {
    if (previous_ == nullptr || previous_->summary.options != options_ ||
        (previous_->summary.shape.ratings > kLargeData) != large_)
      return true;
    const auto [fewer, more] =
        std::minmax<uint64_t>({ratings_.size(), previous_->ratings_at_restart});
    return 10 * more > 11 * fewer;
  }

  bool ScaleHasMoved() const {
    const RatingScale& before = previous_->predictor.scale;
    const RatingScale& now = model_.predictor.scale;
    return before.likes_only() != now.likes_only() || before.data != now.data ||
           std::abs(now.mean - before.mean) + std::abs(now.spread - before.spread) >
               0.1 * before.spread;
  }

  std::optional<BySide<Dense>> LastPosterior() const {
    if (previous_ == nullptr || options_.clustering.method != Method::kAuto) return std::nullopt;
    return CarryOver(previous_->predictor.posterior, *previous_, ratings_);
  }

  // The same, scaled down for members whose number of ratings has changed.
  BySide<Dense> DiscountedPosterior() const {
    BySide<Dense> posterior = CarryOver(previous_->predictor.posterior, *previous_, ratings_);
    for (const Side side : kSides) {
      const auto earlier = MatchRows(ratings_.ids[side], previous_->rosters[side].ids);
      for (size_t row = 0; row < earlier.size(); ++row) {
        const std::optional<uint32_t> from = earlier[row];
        if (!from) continue;
        const auto [fewer, more] = std::minmax<size_t>(
            {previous_->predictor.degrees[side][*from], ratings_.values[side].degree(row)});
        const float ratio = static_cast<float>(fewer) / static_cast<float>(more);
        for (float& share : posterior[side][row]) share *= ratio * ratio;
      }
    }
    return posterior;
  }

  // The last model's weights, if its clusters are of the kind that sampling can go on from.
  std::optional<SignalWeights> LastWeights() const {
    if (previous_ == nullptr || previous_->predictor.counts.weights.activity == 0) return {};
    const ClusterOptions& before = previous_->summary.options.clustering;
    const ClusterOptions& now = options_.clustering;
    if (before.clusters != now.clusters || before.cluster_by != now.cluster_by ||
        before.method != now.method ||
        (previous_->predictor.periods.count() == 0) != (ratings_.periods.count() == 0))
      return {};
    return previous_->predictor.counts.weights;
  }

  Observations Observed() {
    monitor_.Enter("prepare");
    return Observe(ratings_, model_.predictor, options_.clustering, by_activity_);
  }

  // Takes the held-out ratings from the matrix. Returns the histories that the replays need, which
  // have the held-out ratings only if their times say when to take them in.
  Histories RemoveAndRemember(const Holdout& holdout, Histories::Wanted wanted,
                              std::span<const TimedEntry> replayed) {
    SparseMatrix& values = ratings_.values;
    for (const TimedEntry& entry : replayed) {
      wanted.users[entry.user] = true;
      wanted.items[entry.item] = values.items.degree(entry.item) < kBusyRatings;
    }
    const bool timed = model_.summary.uses_times;
    if (!timed) Remove(holdout.all(), values);
    Histories histories = Histories::Of(values, timed ? ratings_.Interactions() : Log(), wanted);
    if (timed) Remove(holdout.all(), values);
    return histories;
  }

  std::span<const TimedEntry> Log() const {
    return std::span(ratings_.log).first(model_.summary.uses_times ? ratings_.log.size() : 0);
  }

  void TrialTerms(const Holdout& holdout, bool restart) {
    Predictor& predictor = model_.predictor;
    const SparseMatrix& train = ratings_.values;
    by_activity_ = restart ? ChooseActivity(train, holdout.entries(), options_.clustering,
                                            predictor.scale, monitor_)
                           : previous_->predictor.counts.weights.activity > 0;
    const TermGains gains =
        TuneTerms(train, holdout.entries(), options_.clustering.seed, predictor, monitor_);
    predictor.levels = ChooseLevels(train, options_, predictor.scale, gains, by_activity_);
  }

  void TrialBlend(const Holdout& holdout, const Histories& histories,
                  std::span<const TimedEntry> replayed) {
    monitor_.Enter("blend");
    Predictor& predictor = model_.predictor;
    Tuning& tuning = predictor.tuning;
    Replayed tested = WithoutTimes(predictor, Valued(holdout.entries(), predictor.scale));
    tuning.current = tuning.timeless = FitBlend(tested.examples, predictor, PlainBlend(predictor));
    FitDrift(holdout.past(), ratings_.size(), predictor);
    if (!replayed.empty()) {
      tested = ReplayRatings(FoldIn(predictor), histories, replayed,
                             holdout.newest().front().time_ms, monitor_);
      std::vector<Example> current;
      for (size_t i = 0; i < tested.examples.size(); ++i) {
        if (tested.current[i]) current.push_back(tested.examples[i]);
      }
      tuning.current = FitBlend(std::move(current), predictor, tuning.timeless);
    }
    model_.summary.held_out = MeasurePredictor(predictor, tested);
    model_.held_out_losses = holdout.Losses(predictor);
  }

  // The clusters see the newest ratings, or those would get no clusters of their own.
  void TrialClusters(const Holdout& holdout, bool restart) {
    monitor_.Enter("prepare");
    Insert(holdout.newest_entries(), ratings_.values);
    const Observations data = Observed();
    const std::vector<Entry> held_out = Observe(holdout.entries(), model_.predictor);
    ClusterHints hints{.held_out = held_out, .last = LastPosterior(), .weights = LastWeights()};
    // Belief propagation can stick in a poor solution, and on small data a fresh start is cheap.
    hints.restart = restart || (!large_ && !SuitsSampling(data, options_.clustering, hints));
    trial_ = FindClusters(data, options_.clustering, std::move(hints), monitor_);
    SetBlocks(ratings_.values, data, std::move(trial_.beliefs), model_.predictor);
    monitor_.Enter("prepare");
    Remove(holdout.newest_entries(), ratings_.values);
  }

  void LearnFromImpressions(FeedbackTrial& shown) {
    if (ratings_.feedback.empty()) return;
    monitor_.Enter("impressions");
    const ResponseModel none;
    shown.Finish(previous_ != nullptr ? previous_->lists.responses : none, options_.clustering.seed,
                 model_.lists, monitor_);
    model_.summary.impressions = std::exchange(ratings_.feedback, {}).impressions;
  }

  ClusterHints FinalHints() {
    Predictor& predictor = model_.predictor;
    if (trial_.sampled) {
      // The trial lacked the held-out ratings, so if it only confirmed the last model's clusters,
      // that model is the better start.
      if (trial_.kept_last)
        return {.last = DiscountedPosterior(), .weights = predictor.counts.weights};
      return {.trial = std::move(predictor.posterior), .weights = predictor.counts.weights};
    }
    // In small data the held-out tenth matters. It may rescue a cold start that failed in the
    // trial, or keep clusters of the last model that the trial gave up.
    return {.last = large_ ? std::nullopt : LastPosterior(),
            .trial = std::move(predictor.posterior),
            .restart = previous_ == nullptr && !large_,
            .search = !large_};
  }

  // The paper's methods keep their own results.
  void LeanOnDescriptions(Partition& items) {
    const std::optional<Descriptions> descriptions = ratings_.descriptions.ByRow();
    if (!descriptions || options_.clustering.method != Method::kAuto) return;
    std::vector<uint32_t> all(items.labels.size());
    std::iota(all.begin(), all.end(), 0);
    Predictor& predictor = model_.predictor;
    for (const uint32_t item :
         ApplyDescribedPriors(std::move(all), *descriptions, predictor, monitor_))
      items.labels[item] = ArgMax(predictor.posterior.items[item]);
  }

  void Finish() {
    Predictor& predictor = model_.predictor;
    RefitOffsets(ratings_.values, predictor, monitor_);
    // In large data the pairs held out by hash are too few to be worth another pass. The newest
    // ratings matter too much to leave out.
    if (!large_ || model_.summary.uses_times) RefitFactors(ratings_.values, predictor, monitor_);
    const Observations data = Observed();
    Clustering clustering = FindClusters(data, options_.clustering, FinalHints(), monitor_);
    ModelSummary& summary = model_.summary;
    summary.report = {
        clustering.report.variant.empty() ? trial_.report.variant : clustering.report.variant,
        clustering.report.convex, trial_.report.refinement};
    summary.weights = clustering.beliefs.counts.weights;
    summary.beats_noise = trial_.sampled ? trial_.beats_noise : clustering.beats_noise;
    summary.too_few_clusters = HasClearSplit(data, clustering.beliefs, monitor_);
    SetBlocks(ratings_.values, data, std::move(clustering.beliefs), predictor);
    monitor_.Enter("blend");
    FitDrift(Log(), ratings_.size(), predictor);

    monitor_.Enter("describe");
    LeanOnDescriptions(clustering.partitions.items);
    Describe(ratings_, clustering.partitions, model_);
    GroupClusters(previous_, model_);
    DescribeByTags(ratings_, model_);
    RoundIfLarge(model_);
    monitor_.Enter("sources");
    FinishLists(ratings_, CountLikes(ratings_.values.items, predictor.scale), &ratings_.values,
                nullptr, model_, monitor_, ratings_.share);
  }

  Ratings ratings_;
  const FitOptions& options_;
  const Model* previous_;
  Monitor& monitor_;
  bool large_;
  bool restart_;
  bool by_activity_ = false;
  Clustering trial_;  // Without its beliefs.
  Model model_;
};

}  // namespace

Model Fit(Ratings ratings, const FitOptions& options, const Model* previous, Monitor& monitor) {
  Validate(options);
  if (ratings.size() == 0) {
    Fail(ErrorCode::kFailedPrecondition, "there are no ratings to fit{}",
         ratings.event_weights.kinds.empty()
             ? ""
             : ", and no events that count; status says how each kind is taken");
  }
  CheckSize(options.clustering, ShapeOf(ratings.values));
  return Fitter(std::move(ratings), options, previous, monitor).Run();
}

}  // namespace gingham
