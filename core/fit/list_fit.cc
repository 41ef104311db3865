#include "core/fit/list_fit.h"

#include <algorithm>
#include <functional>

#include "core/lists/choices.h"
#include "core/model/times.h"

namespace gingham {
namespace {

constexpr size_t kMostOccasions = 3000;
// If fewer occasions than this are visitors', or have a short history, others are masked to make up
// the number.
constexpr size_t kFewestOfCase = 300;
constexpr size_t kShortHistory = 4;
// Few of the newest likes are by users who have long been away, and yet most lists in a mailing are
// for such users. So this share of the occasions is used again with the history backdated.
constexpr double kBackdatedShare = 0.05;
// And this share with no tags, since a request may lack the context that every event has.
constexpr double kUntaggedShare = 0.1;

Ranker FitRepeatRanker(const ListIndex& index, Stream stream, std::span<const Occasion> occasions,
                       uint64_t seed, const Monitor& monitor) {
  stream.include_seen = true;
  std::vector<Choice> choices(occasions.size());
  const auto describe = [&](size_t i, const ListContext& context, const Eligible& eligible) {
    std::vector<uint32_t> candidates;
    if (context.audience() == kReturner)
      choices[i] = ChoiceAt(occasions[i].liked, occasions[i].key, context, eligible, candidates);
    choices[i].group = occasions[i].user;
  };
  ReplayOccasions(index, stream, occasions, describe, monitor);
  return FitRanker(choices, PriorRanker(kReturner), seed, monitor).ranker;
}

// The history, moved back so that it ends by `end_ms`.
std::vector<KnownRating> Backdated(std::span<const KnownRating> history, int64_t end_ms) {
  const int64_t shift_ms = std::max<int64_t>(0, history.back().time_ms - end_ms);
  std::vector<KnownRating> moved(history.begin(), history.end());
  for (KnownRating& rating : moved) rating.time_ms -= shift_ms;
  return moved;
}

template <typename Entries>
std::vector<uint32_t> RowsOf(const Entries& entries, auto row) {
  std::vector<uint32_t> rows(entries.size());
  std::ranges::transform(entries, rows.begin(), row);
  return rows;
}

// Learns the rankers of known users and of visitors from a replay, and measures their lists.
class ListTrial {
 public:
  // `past` is the log before the stream, or empty if there are no times.
  ListTrial(const ListIndex& index, const Stream& stream, std::span<const Occasion> occasions,
            std::span<const TimedEntry> past, const Monitor& monitor)
      : occasions_(occasions), past_(past), lists_(occasions.size()) {
    size_t visitors = 0;
    size_t newcomers = 0;
    for (const Occasion& each : occasions) {
      const size_t length =
          stream.histories.Before(Side::kUsers, {{.user = each.user}, each.time_ms}).size();
      if (length <= kShortHistory) ++(length == 0 ? visitors : newcomers);
    }
    const auto share_to_add = [&](size_t found) {
      return static_cast<double>(kFewestOfCase - std::min(kFewestOfCase, found)) /
             static_cast<double>(occasions.size());
    };
    masked_share_ = share_to_add(visitors);
    shortened_share_ = share_to_add(newcomers);
    choices_.fill(std::vector<Choice>(2 * occasions.size()));
    by_counter_.fill(std::vector<ListScore>(occasions.size()));
    ReplayOccasions(index, stream, occasions, std::bind_front(&ListTrial::Describe, this), monitor);
  }

  // Sets the two rankers. Returns the score of each occasion's list, made without learning from it.
  std::vector<ListScore> Learn(uint64_t seed, ListModel& model, const Monitor& monitor) {
    for (const Audience audience : {kKnownUser, kVisitor}) {
      learned_[audience] = FitRanker(choices_[audience], PriorRanker(audience), seed, monitor);
      model.rankers[audience] = learned_[audience].ranker;
    }
    std::vector<ListScore> scores(occasions_.size());
    ParallelFor(scores.size(), 64, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const auto& [audience, candidates] = lists_[i];
        const Choice& choice = choices_[audience][i];
        if (choice.targets.empty()) continue;
        const Ranker& ranker = learned_[audience].Without(choice.group);
        const std::vector<Selected> list =
            Select(candidates, Score(ranker, choice.features.Widened(), choice.columns),
                   {.count = kListLength});
        scores[i] = Judge(RowsOf(list, &Selected::item), occasions_[i]);
      }
    });
    choices_ = {};
    return scores;
  }

  // After Learn: one that did not learn from this user.
  const Ranker& RankerFor(const ListContext& context, uint32_t user) const {
    return learned_[context.audience()].Without(user);
  }

  // Of the lists that one count alone would make.
  double NdcgOf(Counter counter) const { return MeanOf(by_counter_[counter]).ndcg; }

 private:
  struct List {
    Audience audience = kKnownUser;
    std::vector<uint32_t> candidates;
  };

  void Describe(size_t i, const ListContext& context, const Eligible& eligible) {
    const Occasion& occasion = occasions_[i];
    const auto choose = [&](const ListContext& seen, size_t place) {
      std::vector<uint32_t> candidates;
      Choice& choice = choices_[seen.audience()][place];
      choice = ChoiceAt(occasion.liked, occasion.key, seen, eligible, candidates);
      choice.group = occasion.user;
      return candidates;
    };
    lists_[i] = {context.audience(), choose(context, i)};
    Random random(occasion.key);
    if (context.audience() != kVisitor && random.Chance(masked_share_)) {
      const Profile nobody = context.index.fold_in.ProfileOf(Side::kUsers, kNewRow);
      choose(
          {.index = context.index, .counts = context.counts, .user = nobody, .tags = context.tags},
          occasions_.size() + i);
    }
    if (!past_.empty() && !context.history.empty() && random.Chance(kBackdatedShare)) {
      const std::vector<KnownRating> history =
          Backdated(context.history, past_[random.Below(past_.size())].time_ms);
      ListContext away = context;
      away.history = history;
      choose(away, occasions_.size() + i);
    }
    if (!context.tags.empty() && random.Chance(kUntaggedShare)) {
      ListContext untagged = context;
      untagged.tags = {};
      choose(untagged, occasions_.size() + i);
    }
    if (!past_.empty() && context.history.size() > kShortHistory &&
        random.Chance(shortened_share_)) {
      ListContext newcomer = context;
      newcomer.history = context.history.last(1 + random.Below(kShortHistory));
      const Placement placement = context.index.fold_in.Place(Side::kUsers, newcomer.history);
      newcomer.user = placement.profile;
      newcomer.cluster = ArgMax(placement.posterior[0]);
      choose(newcomer, occasions_.size() + i);
    }
    for (size_t counter = past_.empty() ? kAllLikes : kFastLikes; counter <= kAllLikes; ++counter) {
      const auto top = context.trends().Top(static_cast<Counter>(counter), kListLength, eligible);
      by_counter_[counter][i] = Judge(RowsOf(top, &Ranked::row), occasion);
    }
  }

  std::span<const Occasion> occasions_;
  std::span<const TimedEntry> past_;
  double masked_share_ = 0;
  double shortened_share_ = 0;
  // Of known users and of visitors: by occasion, and then again for the masked copies.
  std::array<std::vector<Choice>, 2> choices_;
  std::array<LearnedRanker, 2> learned_;
  std::vector<List> lists_;
  std::array<std::vector<ListScore>, kAllLikes + 1> by_counter_;
};

}  // namespace

std::vector<Occasion> ChooseRepeatOccasions(const Ratings& ratings, const Holdout& holdout,
                                            const RatingScale& scale) {
  if (holdout.newest_interactions().size() == holdout.newest().size()) return {};
  return FindOccasions(holdout.newest_interactions(), scale, HashIds(ratings.ids.users),
                       kMostOccasions);
}

std::vector<Occasion> ChooseOccasions(const Ratings& ratings, const Holdout& holdout,
                                      const RatingScale& scale) {
  const std::vector<uint64_t> hashes = HashIds(ratings.ids.users);
  // A held-out user has several likes to learn from, and a ranker without times few features.
  if (holdout.newest().empty())
    return FindOccasions(holdout.entries(), scale, hashes, kMostOccasions / 3);
  return FindOccasions(holdout.newest(), scale, hashes, kMostOccasions);
}

void TrialLists(const Ratings& train, const Holdout& holdout, const Histories& histories,
                std::span<const Occasion> occasions, std::span<const Occasion> repeat_occasions,
                const BasketTrial& baskets, FeedbackTrial& shown, Model& model, Monitor& monitor) {
  const Predictor& predictor = model.predictor;
  const bool timed = !holdout.newest().empty();
  const auto scale = static_cast<float>(1 / train.share);
  if (timed) model.lists.trends.rates = RatesFor(train.Interactions(), predictor.scale, scale);
  if (occasions.empty()) return;
  const int64_t cut_ms = timed ? holdout.newest().front().time_ms : kAfterAll;
  const std::vector<uint32_t> labels = UserLabels(predictor);
  const std::vector<float> likes = CountLikes(train.values.items, predictor.scale);
  ListModel lists{.trends = model.lists.trends};
  const std::span<const TimedEntry> purchases = {
      train.purchases.begin(),
      std::ranges::lower_bound(train.purchases, cut_ms, {}, &TimedEntry::time_ms)};
  FitSources({predictor, labels, likes, holdout.past(), holdout.past_interactions(), &train.values,
              nullptr, scale, purchases, &train.occasion_tags, holdout.entries()},
             cut_ms, lists, monitor);
  monitor.Enter("ranker");
  const FoldIn fold_in(predictor);
  const ListIndex index(fold_in, lists);
  const std::vector<TrendRating> newest =
      ToTrendRatings(holdout.newest_interactions(), predictor.scale, labels, &train.occasion_tags);
  const std::optional<Descriptions> descriptions = train.descriptions.ByRow();
  const Stream stream{
      histories,           newest, cut_ms, false, scale, descriptions ? &*descriptions : nullptr,
      &train.occasion_tags};
  const uint64_t seed = model.summary.options.clustering.seed;
  ListTrial trial(index, stream, occasions, holdout.past(), monitor);
  const std::vector<ListScore> scores = trial.Learn(seed, model.lists, monitor);
  shown.AddLogOdds(index, stream, std::bind_front(&ListTrial::RankerFor, &trial), monitor);
  model.lists.rankers[kReturner] =
      repeat_occasions.empty() ? model.lists.rankers[kKnownUser]
                               : FitRepeatRanker(index, stream, repeat_occasions, seed, monitor);
  model.lists.rankers[kBasket] = baskets.Learn(index, stream, seed, monitor);
  for (size_t i = 0; i < occasions.size(); ++i)
    model.list_losses.push_back({occasions[i].key, 1 - scores[i].ndcg});
  std::ranges::sort(model.list_losses, {}, &HeldOutLoss::key);
  ModelSummary& summary = model.summary;
  summary.held_out.ndcg = MeanOf(scores).ndcg;
  summary.held_out.recall = MeanOf(scores).recall;
  summary.popularity_ndcg = trial.NdcgOf(kAllLikes);
  if (!timed) return;
  Counter& best = model.lists.trends.trending;
  for (const Counter counter : {kMediumLikes, kFastLikes}) {
    if (trial.NdcgOf(counter) > trial.NdcgOf(best)) best = counter;
  }
  summary.trending_ndcg = trial.NdcgOf(best);
}

void FinishLists(const RatingLog& ratings, std::span<const float> likes, const SparseMatrix* values,
                 const RatingChanges* changes, Model& model, Monitor& monitor, double share) {
  SourceData data{model.predictor, model.rosters.users.labels,   likes, {}, {}, values,
                  changes,         static_cast<float>(1 / share)};
  if (model.summary.uses_times) data.log = ratings.log, data.interactions = ratings.Interactions();
  data.purchases = ratings.purchases;
  data.tags = &ratings.occasion_tags;
  // The last few ratings are left to the live counts. A server then still counts those that arrive
  // a little late, or that follow a stray time from the future.
  const std::span<const TimedEntry> all = data.interactions;
  const double counted =
      data.carries_forward() ? model.summary.shape.ratings : static_cast<double>(all.size());
  const size_t later = StartOfNewest(all, static_cast<size_t>(std::min(counted / 100, 2000.0)));
  int64_t horizon_ms = later < all.size() ? all[later].time_ms : ratings.newest_ms + 1;
  if (data.carries_forward()) horizon_ms = std::max(horizon_ms, model.lists.clock.horizon_ms);
  FitSources(data, horizon_ms, model.lists, monitor);
  model.lists.likes.assign(likes.begin(), likes.end());
}

}  // namespace gingham
