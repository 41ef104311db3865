#include <cmath>

#include "core/lists/co_ratings.h"
#include "core/lists/source_fit.h"
#include "core/lists/sources/successors.h"
#include "core/model/comparison.h"
#include "core/model/remove_members.h"
#include "tests/support/drifting_data.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

bool Any(uint32_t /*item*/) { return true; }

Model FitTimed(const std::vector<Rating>& ratings) { return FitModel(RatingsOf(ratings)); }

class TrendsTest : public testing::Test {
 protected:
  TrendsTest() {
    Random random(1);
    for (uint32_t user = 0; user < 3000; ++user)  // One rating each, so all weigh the same.
      ratings_.push_back(
          {user, user, static_cast<uint32_t>(random.Below(40)), user % 2, random.Chance(0.7)});
  }

  const ListModel model_{.trends = TimelessTrends(std::vector<float>(30))};
  const TrendIndex index_{model_.trends, 0};
  std::vector<TrendRating> ratings_;
};

TEST_F(TrendsTest, CountsAreSumsThatFadeWithEachLaterRating) {
  LiveCounts counts(model_, index_);
  counts.Add(ratings_);
  const double weight = counts.clock().now() / static_cast<double>(ratings_.size());
  for (const Counter counter : {kFastLikes, kSlowLikes}) {
    std::vector<double> expected(40);
    for (const TrendRating& rating : ratings_) {
      for (double& count : expected) count *= std::exp2(-weight * model_.trends.rates[counter]);
      expected[rating.item] += rating.like ? weight : 0;
    }
    const std::vector<Ranked> top = counts.trends().Top(counter, 5, Any);
    const std::vector<float> counted(expected.begin(), expected.end());
    const std::vector<Ranked> best = TopRows(counted, 5, Any);
    for (size_t i = 0; i < best.size(); ++i) {
      EXPECT_EQ(top.at(i).row, best[i].row);
      EXPECT_NEAR(top[i].score, best[i].score, 0.05 * best[i].score);
    }
  }
}

TEST_F(TrendsTest, LayersGiveExactlyWhatOneWould) {
  for (TrendRating& rating : ratings_) rating.user %= 700;
  LiveCounts whole(model_, index_);
  whole.Add(ratings_);
  LiveCounts lower(model_, index_);
  lower.Add(std::span(ratings_).first(2900));
  LiveCounts upper = LiveCounts::Above(lower);
  upper.Add(std::span(ratings_).subspan(2900));
  for (size_t number = 0; number < kCounters; ++number) {
    const auto counter = static_cast<Counter>(number);
    const auto odd = [](uint32_t item) { return item % 2 == 1; };
    const std::vector<Ranked> expected = whole.trends().Top(counter, 12, odd);
    const std::vector<Ranked> found = upper.trends().Top(counter, 12, odd);
    ASSERT_EQ(found.size(), 12);
    for (size_t i = 0; i < found.size(); ++i) {
      EXPECT_EQ(found[i].row, expected[i].row);
      EXPECT_EQ(found[i].score, expected[i].score);
    }
  }
  EXPECT_EQ(upper.clock().Since(100), whole.clock().Since(100));
}

TEST_F(TrendsTest, AUsersFirstItemCountsForNothingAmongRegulars) {
  LiveCounts counts(model_, index_);
  counts.Add(ratings_);
  EXPECT_THAT(counts.trends().Top(kSlowRegulars, 5, Any), testing::IsEmpty());
  counts.Add(std::array{TrendRating{3000, 7, 99, 0, true}});
  EXPECT_THAT(counts.trends().Top(kSlowRegulars, 5, Any),
              testing::ElementsAre(testing::Field(&Ranked::row, 99)));
}

TEST(Successors, CountNearnessAndDirection) {
  const Model model = FitTimed(HabitualRatings(0.7, 0));
  const auto row_of = [&](const char* id) {
    return FindRow(model.rosters.items.ids, id).value_or(kNewRow);
  };
  const std::vector<Successor>& near = SuccessorsIn(model.lists).at(row_of("i45"));
  EXPECT_EQ(std::ranges::max(near, {}, &Successor::after).item, row_of("i46"));
  EXPECT_EQ(std::ranges::max(near, {}, &Successor::before).item, row_of("i44"));
}

TEST(Neighbours, AreChosenByTheSameUsersWhoWeighLessTheMoreTheyChoose) {
  // User 0 has items 0 and 1, user 1 has 0, 2, 3 and 4, and user 2 has item 5 alone.
  const SparseMatrix values = MatrixFromEntries(
      3, 6,
      std::vector<Entry>{
          {0, 0, 1}, {0, 1, 1}, {1, 0, 1}, {1, 2, 1}, {1, 3, 1}, {1, 4, 1}, {2, 5, 1}});
  Predictor predictor{.scale = {.lowest = 1, .highest = 1, .like_threshold = 1}};
  predictor.degrees = {{2, 4, 1}, {2, 1, 1, 1, 1, 1}};
  const std::vector<float> likes = CountLikes(values.items, predictor.scale);
  const std::vector<std::vector<Ranked>> found = FindNeighbours(
      {.predictor = predictor, .likes = likes, .values = &values}, std::array{0U, 5U}, Monitor());
  const auto is = [](uint32_t item) { return testing::Field(&Ranked::row, item); };
  ASSERT_THAT(found[0], testing::ElementsAre(is(1), is(2), is(3), is(4)));
  EXPECT_FLOAT_EQ(found[0][0].score, 2 * found[0][1].score);
  EXPECT_THAT(found[1], testing::IsEmpty());
}

TEST(Ranker, KeepsItsWeightsByNameWhenFeaturesComeAndGo) {
  const Ranker saved = Ranker::Linear({"gone", "kept"}, std::array{5.0F, 2.0F});
  Dense features(1, 2);
  features[0][0] = 1;
  features[0][1] = 7;
  EXPECT_THAT(Score(saved.For(std::vector<std::string>{"kept", "new"}), features),
              testing::ElementsAre(std::exp(2.0)));
}

TEST(Ranker, GoesByTheFixedWeightBeyondWhatItLearnedFrom) {
  Ranker ranker = Ranker::Linear({"likes"}, std::array{-1.0F});
  ranker.ranges = {{.lowest = 2, .highest = 3, .weight_beyond = 1}};
  Dense features(3, 1);
  features[1][0] = 2.5;
  features[2][0] = 7;
  EXPECT_THAT(Score(ranker, features),
              testing::ElementsAre(std::exp(-2.0 - 2), std::exp(-2.5), std::exp(-3.0 + 4)));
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

TEST(Ranker, IsTheSameOnOneAndEightThreads) {
  std::vector<Model> models;
  for (const int threads : {1, 8})
    RunOnThreads(threads, [&] { models.push_back(FitTimed(HabitualRatings(0.4, 0.3))); });
  ASSERT_GT(models[0].lists.rankers[kKnownUser].output.size(), 1);
  for (const Audience audience : {kKnownUser, kVisitor}) {
    EXPECT_TRUE(models[0].lists.rankers[audience].weights ==
                models[1].lists.rankers[audience].weights);
  }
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
  const auto successors_of = [&](const std::string& id) {
    std::vector<std::string> ids;
    for (const Successor& successor :
         SuccessorsIn(model.lists).at(FindRow(model.rosters.items.ids, id).value_or(kNewRow)))
      ids.push_back(model.rosters.items.ids[successor.item]);
    return ids;
  };
  std::vector<std::string> expected = successors_of("i5");
  ASSERT_EQ(std::erase(expected, "i0"), 1);
  RemoveMembers({{model.lists.clock.later_users.back()}, {0}}, model);
  CheckConsistent(model);
  EXPECT_EQ(successors_of("i5"), expected);
}

}  // namespace
}  // namespace gingham
