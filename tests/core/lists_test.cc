#include <cmath>

#include "core/fit/source_fit.h"
#include "core/lists/list_maker.h"
#include "core/model/comparison.h"
#include "core/model/remove_members.h"
#include "core/quality/evaluate_stream.h"
#include "tests/support/drifting_data.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

bool Any(uint32_t /*item*/) { return true; }

Model FitTimed(const std::vector<Rating>& ratings) {
  const Timeline timeline = TimelineOf(ratings);
  return FitModel(MakeRatings(timeline.ids, timeline.entries));
}

class TrendsTest : public testing::Test {
 protected:
  TrendsTest() {
    Random random(1);
    for (uint32_t user = 0; user < 3000; ++user)  // One rating each, so all weigh the same.
      ratings_.push_back(
          {user, user, static_cast<uint32_t>(random.Below(40)), user % 2, random.Chance(0.7)});
  }

  const TrendBase base_ = TimelessTrends(std::vector<float>(30), 2, 0);
  const TrendIndex index_{base_};
  std::vector<TrendRating> ratings_;
};

TEST_F(TrendsTest, CountsAreSumsThatFadeWithEachLaterRating) {
  Trends trends(index_);
  trends.Add(ratings_);
  const double weight = trends.clock().now() / static_cast<double>(ratings_.size());
  for (const Counter counter : {kFastLikes, kSlowLikes}) {
    std::vector<double> expected(40);
    for (const TrendRating& rating : ratings_) {
      for (double& count : expected) count *= std::exp2(-weight * base_.rates[counter]);
      expected[rating.item] += rating.like ? weight : 0;
    }
    const std::vector<Ranked> top = trends.Top(counter, 5, Any);
    const std::vector<uint32_t> best = HighestPlaces<double>(expected, 5);
    for (size_t i = 0; i < best.size(); ++i) {
      EXPECT_EQ(top.at(i).row, best[i]);
      EXPECT_NEAR(top[i].score, expected[best[i]], 0.05 * expected[best[i]]);
    }
  }
}

TEST_F(TrendsTest, LayersGiveExactlyWhatOneWould) {
  Trends whole(index_);
  whole.Add(ratings_);
  Trends lower(index_);
  lower.Add(std::span(ratings_).first(2900));
  Trends upper = Trends::Above(lower);
  upper.Add(std::span(ratings_).subspan(2900));
  for (size_t counter = 0; counter < index_.counters(); ++counter) {
    const auto odd = [](uint32_t item) { return item % 2 == 1; };
    const std::vector<Ranked> expected = whole.Top(counter, 12, odd);
    const std::vector<Ranked> found = upper.Top(counter, 12, odd);
    ASSERT_EQ(found.size(), 12);
    for (size_t i = 0; i < found.size(); ++i) {
      EXPECT_EQ(found[i].row, expected[i].row);
      EXPECT_EQ(found[i].score, expected[i].score);
    }
  }
  EXPECT_EQ(upper.Since(100), whole.Since(100));
  EXPECT_EQ(upper.Age(35), whole.Age(35));
}

TEST(Followers, CountNearnessAndDirection) {
  Predictor predictor{.scale = {.lowest = 1, .highest = 1, .like_threshold = 1}};
  predictor.offsets.users.resize(2);
  predictor.offsets.items.resize(4);
  predictor.degrees.items = {1, 1, 1, 1};
  const std::vector<TimedEntry> log = {
      {{0, 0, 1}, 1}, {{1, 3, 1}, 2}, {{0, 1, 1}, 3}, {{0, 2, 1}, 4}};
  ListModel lists;
  Monitor monitor;
  FitFollowers(log, predictor, lists, monitor);
  const auto is = [](uint32_t item, float after, float before) {
    return testing::FieldsAre(item, after, before);
  };
  EXPECT_THAT(lists.followers[0], testing::UnorderedElementsAre(is(1, 1, 0), is(2, 0.5, 0)));
  EXPECT_THAT(lists.followers[1], testing::UnorderedElementsAre(is(0, 0, 1), is(2, 1, 0)));
  EXPECT_THAT(lists.followers[3], testing::IsEmpty());
}

TEST(Ranker, LearnsWhicheverSourceTheLogRewards) {
  const ModelSummary sequels = FitTimed(HabitualRatings(0.7, 0)).summary;
  EXPECT_GT(sequels.held_out.ndcg.value_or(0), 0.55);
  EXPECT_LT(sequels.trending_ndcg.value_or(1), 0.05);
  const ModelSummary fads = FitTimed(HabitualRatings(0, 0.8)).summary;
  EXPECT_GT(fads.trending_ndcg.value_or(0), 0.35);
  EXPECT_GT(fads.held_out.ndcg.value_or(0), 0.95 * fads.trending_ndcg.value_or(1));
  EXPECT_LT(fads.popularity_ndcg.value_or(1), 0.05);
}

TEST(Ranker, AReplayAgreesWithTheRunsOwnFigures) {
  Model model;
  Monitor monitor;
  const Evaluation replayed =
      EvaluateStream(TimelineOf(HabitualRatings(0.4, 0.3)), 0.1, {}, model, monitor);
  EXPECT_NEAR(replayed.model.ndcg.value_or(0), model.summary.held_out.ndcg.value_or(1), 0.05);
  EXPECT_NEAR(replayed.trending.ndcg.value_or(0), model.summary.trending_ndcg.value_or(1), 0.03);
  EXPECT_GT(replayed.model.ndcg.value_or(0), 2 * replayed.trending.ndcg.value_or(1));
}

TEST(Ranker, IsTheSameOnOneAndEightThreads) {
  std::vector<Model> models;
  for (const int threads : {1, 8})
    RunOnThreads(threads, [&] { models.push_back(FitTimed(HabitualRatings(0.4, 0.3))); });
  ASSERT_GT(models[0].lists.ranker.weights.rows(), 0);
  EXPECT_TRUE(models[0].lists.ranker.weights == models[1].lists.ranker.weights);
  EXPECT_TRUE(models[0].lists.later == models[1].lists.later);
  EXPECT_EQ(models[0].predictor.tuning.current.rating, models[1].predictor.tuning.current.rating);
}

TEST(Comparison, ClearlyWorseListsAreNoticed) {
  std::vector<Rating> ratings = HabitualRatings(0.7, 0);
  for (Rating& rating : ratings) rating.value = 1;
  const Model serving = FitTimed(ratings);
  EXPECT_EQ(WhyClearlyWorse(FitTimed({ratings.begin(), ratings.end() - 300}), serving),
            std::nullopt);
  // A bad import gives the older ratings random items.
  for (size_t i = 0; i < 9 * ratings.size() / 10; ++i)
    ratings[i].ids.items = IdOf(Side::kItems, Mix(i) % 600);
  EXPECT_THAT(WhyClearlyWorse(FitTimed(ratings), serving).value_or(""),
              testing::HasSubstr("lists' NDCG"));
}

TEST(RemoveMembers, KeepsEveryTableOfListsInStep) {
  Model model = FitTimed(HabitualRatings(0.7, 0));
  const auto followers_of = [&](const std::string& id) {
    std::vector<std::string> ids;
    for (const Follower& follower :
         model.lists.followers.at(FindRow(model.rosters.items.ids, id).value_or(kNewRow)))
      ids.push_back(model.rosters.items.ids[follower.item]);
    return ids;
  };
  std::vector<std::string> expected = followers_of("i5");
  ASSERT_EQ(std::erase(expected, "i0"), 1);
  RemoveMembers({{model.lists.trends.later_users.back()}, {0}}, model);
  CheckConsistent(model);
  EXPECT_EQ(followers_of("i5"), expected);
}

}  // namespace
}  // namespace gingham
