#include "service/engine/evaluation/answer_sheet.h"

#include <algorithm>

#include "core/lists/pipeline.h"
#include "service/engine/live/live_model.h"

namespace gingham {
namespace {

// `offset` is the distance from the mean rating, in units of the scale's spread. `like_offset` is
// the distance from the mean when a like is +1 and a dislike is -1.
Guess GuessFromOffsets(const RatingScale& scale, double offset, double like_offset) {
  return {std::clamp<double>(scale.mean + scale.spread * offset, scale.lowest, scale.highest),
          std::clamp(scale.like_share + like_offset / 2, 0.01, 0.99)};
}

Ordering ByOffset(const ListContext& context) {
  const std::span<const float> offsets = context.index.predictor.offsets.items;
  return {[=](size_t depth, const Eligible& eligible) { return TopRows(offsets, depth, eligible); },
          [=](uint32_t item) { return item < offsets.size() ? offsets[item] : 0; }};
}

Ordering ByLikes(const ListContext& context) {
  const Trends& trends = context.trends();
  return {[&](size_t depth, const Eligible& eligible) {
            return trends.Top(kAllLikes, depth, eligible);
          },
          [&](uint32_t item) { return trends.Count(kAllLikes, item); }};
}

}  // namespace

void AnswerSheet::CatchUp(size_t count, const RatingScale& scale) {
  for (; counted_ < count; ++counted_) {
    const SplitLog::Entry& entry = log_.entries()[counted_];
    if (entry.kind != 0) continue;
    const float value = ToFitValue(entry.value);
    ItemSums& item = items_[entry.pair.items];
    item = {item.values + scale.Bounded(value), item.likes + (scale.IsLike(value) ? 1 : 0),
            item.ratings + 1};
  }
}

// It is drawn a little towards the average of all items.
Guess AnswerSheet::ItemAverage(uint32_t item, const RatingScale& scale) const {
  constexpr double kDoubt = 5;  // Ratings.
  const auto& [values, likes, ratings] = items_[item];
  return GuessFromOffsets(scale,
                          (values - ratings * scale.mean) / scale.spread / (ratings + kDoubt),
                          2 * (likes - ratings * scale.like_share) / (ratings + kDoubt));
}

void AnswerSheet::AskRatings(std::span<const SplitLog::Entry> ratings, Engine& engine,
                             const Monitor& monitor) {
  const size_t first = truth_.size();
  for (const SplitLog::Entry& rating : ratings) truth_.push_back(ToFitValue(rating.value));
  for (std::vector<Guess>& guesses : guesses_) guesses.resize(truth_.size());
  ParallelFor(ratings.size(), 256, [&](size_t begin, size_t end) {
    monitor.Check();
    const Queries queries = engine.Ask();
    const RatingScale& scale = queries.live().model().predictor.scale;
    for (size_t i = begin; i < end; ++i) {
      const BySide<std::string> ids = log_.IdsOf(ratings[i]);
      const Prediction prediction = queries.Predict({&ids, 1}, false).front();
      guesses_[kModel][first + i] = {prediction.rating, prediction.like_probability,
                                     prediction.deviation.value_or(0)};
      const Profile user = queries.live().Find(Side::kUsers, ids.users).profile;
      const Profile item = queries.live().Find(Side::kItems, ids.items).profile;
      guesses_[kOffsets][first + i] =
          GuessFromOffsets(scale, user.offset + item.offset, user.like_offset + item.like_offset);
      guesses_[kPopularity][first + i] = ItemAverage(ratings[i].pair.items, scale);
    }
  });
}

void AnswerSheet::AskLists(std::span<const Occasion> occasions, Engine& engine,
                           const Monitor& monitor) {
  timed_ = timed_ || engine.Ask().live().model().summary.uses_times;
  const size_t first = lists_[kModel].size();
  for (std::vector<ListScore>& scores : lists_) scores.resize(first + occasions.size());
  ParallelFor(occasions.size(), 16, [&](size_t begin, size_t end) {
    monitor.Check();
    const Queries queries = engine.Ask();
    for (size_t i = begin; i < end; ++i) {
      const std::vector<std::string>& liked = occasions[i].liked;
      const auto judge = [&](Method method, const RankedList& list) {
        lists_[method][first + i] = JudgeList(list.entries.size(), liked.size(), [&](size_t place) {
          return std::ranges::binary_search(liked, list.entries[place].id);
        });
      };
      ListQuery query{.user = occasions[i].user, .count = kListLength, .exploration = 0};
      judge(kOffsets, queries.InOrder(ByOffset, query));
      judge(kPopularity, queries.InOrder(ByLikes, query));
      judge(kTrending, queries.Trending({}, query));
      query.context = occasions[i].context;  // The baselines do without it.
      judge(kModel, queries.Recommend(query));
    }
  });
}

Evaluation AnswerSheet::Finish(const RatingScale& scale) const {
  const auto figures = [&](Method method) {
    Quality quality = method == kTrending ? Quality{truth_.size()}
                                          : MeasureGuesses(truth_, guesses_[method], scale);
    if (lists_[method].empty() || (method == kTrending && !timed_)) return quality;
    quality.ndcg = MeanOf(lists_[method]).ndcg;
    quality.recall = MeanOf(lists_[method]).recall;
    return quality;
  };
  return {figures(kModel), figures(kOffsets), figures(kPopularity), figures(kTrending)};
}

}  // namespace gingham
