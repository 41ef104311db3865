#include "core/fit/list_fit.h"

#include <algorithm>

#include "core/fit/source_fit.h"
#include "core/lists/list_maker.h"
#include "core/lists/ranker.h"
#include "core/lists/ranker_fit.h"
#include "core/model/times.h"

namespace gingham {
namespace {

constexpr size_t kMostOccasions = 3000;

// A list of what the plain weights would show, as if the user had liked it. The newest ratings may
// have few users who come back after a long time, and yet most lists are for such users. A few of
// these keep the ranker sensible there.
Choice PlainChoice(const ListContext& context, const Eligible& eligible) {
  const ListMaker maker(context);
  Choice choice{maker.Features(maker.Candidates(kListLength, eligible))};
  choice.liked = HighestPlaces<float>(RankerScores({}, choice.features), 20);
  choice.measured = false;
  return choice;
}

// Empties a plain choice if a twentieth of the real ones have users who were away for as long.
// `away` is for the plain choices and then the real.
void DropWhereCovered(std::span<const float> away, std::span<Choice> plain) {
  std::vector<float> real(away.data() + plain.size(), away.data() + away.size());
  if (real.empty()) return;
  const auto longest = real.begin() + std::ssize(real) / 20;
  std::ranges::nth_element(real, longest, std::greater<>());
  for (size_t i = 0; i < plain.size(); ++i) {
    if (away[i] <= *longest) plain[i] = {.measured = false};
  }
}

// The occasion's candidates, which it also puts in `items`, and those that the user liked.
Choice ChoiceAt(const Occasion& occasion, const ListContext& context, const Eligible& eligible,
                std::vector<uint32_t>& items) {
  const ListMaker maker(context);
  items = maker.Candidates(kListLength, eligible);
  Choice choice{.group = occasion.user};
  for (uint32_t place = 0; place < items.size(); ++place) {
    if (std::ranges::binary_search(occasion.liked, items[place])) choice.liked.push_back(place);
  }
  if (!choice.liked.empty()) choice.features = maker.Features(items);
  return choice;
}

Ranker FitRepeatRanker(const ListIndex& index, Stream stream, std::span<const Occasion> occasions,
                       uint64_t seed, const Monitor& monitor) {
  stream.include_seen = true;
  std::vector<Choice> choices(occasions.size());
  const auto describe = [&](size_t i, const ListContext& context, const Eligible& eligible) {
    std::vector<uint32_t> items;
    choices[i] = ChoiceAt(occasions[i], context, eligible, items);
  };
  ReplayOccasions(index, stream, occasions, describe, monitor);
  return FitRanker(choices, seed, monitor).ranker;
}

// The entries whose items a ranker should learn to list. Events that are worth little beside others
// are left out if enough remain, since a list should lead to the purchase and not to the glance.
template <typename AnyEntry>
std::vector<AnyEntry> Targets(std::span<const AnyEntry> entries, const EventWeights& weights) {
  constexpr size_t kEnough = 200;
  double least = 0;
  for (const EventKind& kind : weights.kinds)
    least = std::max(least, kind.weight / weights.unit / 8);
  std::vector<AnyEntry> strong(entries.begin(), entries.end());
  std::erase_if(strong, [&](const Entry& entry) {
    return IsEventValue(entry.value) && StrengthOf(entry.value) < least;
  });
  return strong.size() >= kEnough ? strong : std::vector<AnyEntry>(entries.begin(), entries.end());
}

}  // namespace

std::vector<Occasion> ChooseRepeatOccasions(const Ratings& ratings, const Holdout& holdout,
                                            const RatingScale& scale) {
  if (holdout.newest_interactions().size() == holdout.newest().size()) return {};
  return FindOccasions(Targets(holdout.newest_interactions(), ratings.event_weights), scale,
                       HashIds(ratings.ids.users), kMostOccasions);
}

std::vector<Occasion> ChooseOccasions(const Ratings& ratings, const Holdout& holdout,
                                      const RatingScale& scale) {
  const std::vector<uint64_t> hashes = HashIds(ratings.ids.users);
  // A held-out user has several likes to learn from, and a ranker without times few features.
  if (holdout.newest().empty())
    return FindOccasions(Targets<Entry>(holdout.entries(), ratings.event_weights), scale, hashes,
                         kMostOccasions / 3);
  const std::vector<Occasion> newest = FindOccasions(
      Targets(holdout.newest(), ratings.event_weights), scale, hashes, kMostOccasions);
  std::vector<Occasion> occasions =
      FindOccasions(holdout.entries(), scale, hashes, newest.size() / 20 + 1);
  for (Occasion& occasion : occasions)
    occasion = {0, occasion.user, holdout.newest().front().time_ms};
  occasions.insert(occasions.end(), newest.begin(), newest.end());
  return occasions;
}

void TrialLists(const SparseMatrix& train, const Holdout& holdout, const Histories& histories,
                std::span<const Occasion> occasions, std::span<const Occasion> repeat_occasions,
                Model& model, Monitor& monitor) {
  if (occasions.empty()) return;
  const Predictor& predictor = model.predictor;
  const bool timed = !holdout.newest().empty();
  const int64_t cut_ms = timed ? holdout.newest().front().time_ms : kAfterAll;
  const std::vector<uint32_t> labels = UserLabels(predictor);
  const std::span<const TimedEntry> past = holdout.past_interactions();
  ListModel sources{.trends = FitTrends(CountItems(train.items, past.empty(), predictor, labels),
                                        past, cut_ms, predictor, labels),
                    .tags = model.lists.tags};
  FitFollowers(holdout.past(), predictor, sources, monitor);
  if (!repeat_occasions.empty()) sources.repeats = {RepeatRates(past, ShapeOf(train))};
  const FoldIn fold_in(predictor);
  const ListIndex index(fold_in, sources);
  const std::vector<TrendRating> newest =
      ToTrendRatings(holdout.newest_interactions(), predictor.scale, labels);
  const Stream stream{histories, newest, cut_ms};
  const uint64_t seed = model.summary.options.clustering.seed;
  if (!repeat_occasions.empty())
    model.lists.repeats = {{}, FitRepeatRanker(index, stream, repeat_occasions, seed, monitor)};

  std::vector<Choice> choices(occasions.size());
  std::vector<std::vector<uint32_t>> candidates(occasions.size());
  std::array<std::vector<ListScore>, kAllLikes + 1> by_counter;
  by_counter.fill(std::vector<ListScore>(occasions.size()));
  std::vector<float> away(occasions.size());
  const auto describe = [&](size_t i, const ListContext& context, const Eligible& eligible) {
    if (!context.history.empty()) away[i] = context.trends.Since(context.history.back().time_ms);
    if (occasions[i].liked.empty()) {
      choices[i] = PlainChoice(context, eligible);
      choices[i].group = occasions[i].user;
      return;
    }
    choices[i] = ChoiceAt(occasions[i], context, eligible, candidates[i]);
    for (size_t counter = timed ? kFastLikes : kAllLikes; counter <= kAllLikes; ++counter)
      by_counter[counter][i] =
          Judge(context.trends.Top(counter, kListLength, eligible), occasions[i]);
  };
  ReplayOccasions(index, stream, occasions, describe, monitor);
  const auto plain = std::ranges::count(choices, false, &Choice::measured);  // They come first.
  DropWhereCovered(away, std::span(choices).first(plain));
  monitor.Enter("ranker");
  LearnedRanker learned = FitRanker(choices, seed, monitor);
  model.lists.ranker = std::move(learned.ranker);

  std::vector<ListScore> scores;
  for (std::vector<ListScore>& each : by_counter) each.erase(each.begin(), each.begin() + plain);
  for (size_t i = plain; i < occasions.size(); ++i) {
    std::vector<uint32_t> list = HighestPlaces<float>(learned.unseen_scores[i], kListLength);
    for (uint32_t& place : list) place = candidates[i][place];
    scores.push_back(Judge(list, occasions[i]));
    model.list_losses.push_back({occasions[i].key, 1 - scores.back().ndcg});
  }
  std::ranges::sort(model.list_losses, {}, &HeldOutLoss::key);
  if (scores.empty()) return;
  ModelSummary& summary = model.summary;
  summary.held_out.ndcg = MeanOf(scores).ndcg;
  summary.held_out.recall = MeanOf(scores).recall;
  summary.popularity_ndcg = MeanOf(by_counter[kAllLikes]).ndcg;
  if (!timed) return;
  Counter& best = model.lists.trends.trending;
  for (const Counter counter : {kMediumLikes, kFastLikes}) {
    if (MeanOf(by_counter[counter]).ndcg > MeanOf(by_counter[best]).ndcg) best = counter;
  }
  summary.trending_ndcg = MeanOf(by_counter[best]).ndcg;
}

void FinishLists(const RatingLog& ratings, ItemTotals totals, Model& model, Monitor& monitor) {
  const bool timed = model.summary.uses_times;
  const std::span<const TimedEntry> log = timed ? ratings.Interactions() : std::span<TimedEntry>();
  // The last few ratings are left to the live counts. A server then still counts those that arrive
  // a little late, or that follow a stray time from the future.
  const size_t later = StartOfNewest(log, std::min<size_t>(log.size() / 100, 2000));
  const int64_t horizon_ms = later < log.size() ? log[later].time_ms : ratings.newest_ms + 1;
  ListModel& lists = model.lists;
  const Counter trending = lists.trends.trending;
  lists.trends =
      FitTrends(std::move(totals), log, horizon_ms, model.predictor, model.rosters.users.labels);
  lists.trends.trending = trending;
  if (timed) FitFollowers(ratings.log, model.predictor, lists, monitor);
  const BySide<size_t> members = {model.rosters.users.ids.size(), model.rosters.items.ids.size()};
  if (lists.repeats) lists.repeats->rates = RepeatRates(log, members);
}

}  // namespace gingham
