#include "core/quality/evaluate.h"

#include <algorithm>

#include "core/fit/source_fit.h"
#include "core/lists/list_maker.h"

namespace gingham {
namespace {

constexpr size_t kMostUsersRanked = 20'000;

// Each item's mean rating and share of likes, drawn a little towards those of all items.
std::vector<Guess> ItemAverages(const SparseRows<float>& items, const RatingScale& scale) {
  constexpr double kDoubt = 5;
  std::vector<Guess> averages;
  for (size_t item = 0; item < items.rows(); ++item) {
    double offset = 0;
    double like_offset = 0;
    items.ForEach(item, [&](uint32_t, float value) {
      offset += scale.Standardize(value);
      like_offset += scale.CenteredSign(value);
    });
    const double weight = static_cast<double>(items.degree(item)) + kDoubt;
    averages.push_back(GuessFromOffsets(scale, offset / weight, like_offset / weight));
  }
  return averages;
}

}  // namespace

Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset) {
  return {std::clamp<double>(scale.mean + scale.spread * offset, scale.lowest, scale.highest),
          std::clamp(scale.like_share + like_offset / 2, 0.01, 0.99)};
}

std::optional<Agreement> CompareWithTruth(const Roster& roster,
                                          const std::map<std::string, uint32_t>& labels) {
  std::vector<uint32_t> found;
  std::vector<uint32_t> truth;
  for (const auto& [id, label] : labels) {
    const std::optional<uint32_t> row = FindRow(roster.ids, id);
    if (!row) continue;
    found.push_back(roster.labels[*row]);
    truth.push_back(label);
  }
  return found.empty() ? std::nullopt : std::optional(Compare(found, truth));
}

Quality MeasurePredictor(const Predictor& predictor, const Replayed& unseen) {
  std::vector<float> truth;  // Clamped to the scale, or one outlier would dominate the errors.
  truth.reserve(unseen.examples.size());
  for (const Example& example : unseen.examples)
    truth.push_back(predictor.scale.Bounded(example.value));
  return MeasureGuesses(truth, GuessesOf(predictor, unseen), predictor.scale);
}

void Evaluator::AddRating(float value, const Guess& model, const Guess& offsets,
                          const Guess& popularity) {
  truth_.push_back(value);
  guesses_[kModel].push_back(model);
  guesses_[kOffsets].push_back(offsets);
  guesses_[kPopularity].push_back(popularity);
}

void Evaluator::AddLists(const Model& model, const Histories& histories,
                         std::span<const TimedEntry> ratings, int64_t fitted_ms,
                         std::span<const Occasion> occasions, const Monitor& monitor) {
  const TrendBase& base = model.lists.trends;
  const auto live = std::ranges::lower_bound(ratings, base.horizon_ms, {}, &TimedEntry::time_ms);
  const std::vector<TrendRating> stream =
      ToTrendRatings({live, ratings.end()}, model.predictor.scale, model.rosters.users.labels);
  const size_t first = lists_[kModel].size();
  for (std::vector<ListScore>& scores : lists_) scores.resize(first + occasions.size());
  const auto judge = [&](size_t i, const ListContext& context, const Eligible& eligible) {
    const auto record = [&](Method method, const auto& list) {
      lists_[method][first + i] = Judge(list, occasions[i]);
    };
    record(kModel, ListMaker(context).Best(kListLength, eligible));
    record(kOffsets, TopRows(model.predictor.offsets.items, kListLength, eligible));
    record(kPopularity, context.trends.Top(kAllLikes, kListLength, eligible));
    record(kTrending, context.trends.Top(base.trending, kListLength, eligible));
  };
  const FoldIn fold_in(model.predictor);
  ReplayOccasions(ListIndex(fold_in, model.lists), {histories, stream, fitted_ms}, occasions, judge,
                  monitor);
  if (ratings.empty()) lists_[kTrending].clear();
}

Evaluation Evaluator::Finish(const RatingScale& scale) const {
  const auto figures = [&](Method method) {
    Quality quality = method == kTrending ? Quality{truth_.size()}
                                          : MeasureGuesses(truth_, guesses_[method], scale);
    if (lists_[method].empty()) return quality;
    quality.ndcg = MeanOf(lists_[method]).ndcg;
    quality.recall = MeanOf(lists_[method]).recall;
    return quality;
  };
  return {figures(kModel), figures(kOffsets), figures(kPopularity), figures(kTrending)};
}

Evaluation Evaluate(const Model& model, const Ratings& train, std::span<const Entry> unseen,
                    Monitor& monitor) {
  monitor.Enter("evaluate");
  const Predictor& predictor = model.predictor;
  const RatingScale& scale = predictor.scale;
  const FoldIn fold_in(predictor);
  const std::vector<Guess> averages = ItemAverages(train.values.items, scale);
  Evaluator evaluator;
  for (const Entry& entry : unseen) {
    const Profile user = fold_in.ProfileOf(Side::kUsers, entry.user);
    const Profile item = fold_in.ProfileOf(Side::kItems, entry.item);
    evaluator.AddRating(
        entry.value, Scorer(predictor, user).Predict(item),
        GuessFromOffsets(scale, user.offset + item.offset, user.like_offset + item.like_offset),
        entry.item < averages.size() ? averages[entry.item] : GuessFromOffsets(scale, 0, 0));
  }
  const std::vector<Occasion> occasions =
      FindOccasions(unseen, scale, HashIds(train.ids.users), kMostUsersRanked);
  const Histories histories =
      Histories::Of(train.values, train.log, UsersOf(occasions, ShapeOf(train.values)));
  evaluator.AddLists(model, histories, train.log, kAfterAll, occasions, monitor);
  return evaluator.Finish(scale);
}

}  // namespace gingham
