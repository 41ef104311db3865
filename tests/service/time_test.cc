#include <numeric>

#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"

// Predictions that follow the stream.

namespace gingham {
namespace {

class TimeTest : public EngineFixture {
 protected:
  // The user rates these many items, one after another and later than all before.
  void Rate(const std::string& user, size_t first_item, size_t count, double value) {
    std::vector<Rating> more;
    for (size_t item = first_item; item < first_item + count; ++item)
      more.push_back({{user, IdOf(Side::kItems, item)}, value, now_ms_ += 20'000});
    Put(more);
  }

  std::vector<Rating> ratings_ = MoodyRatings();
  int64_t now_ms_ = ratings_.back().time_ms.value_or(0);
};

TEST_F(TimeTest, TheLatestRatingsCountMostAndTheSharesStillAddUp) {
  Put(ratings_);
  ASSERT_TRUE(Recompute().model.value_or(ModelSummary()).uses_times);
  Rate("souring", 0, 5, 4);
  Rate("souring", 5, 5, 2);
  Rate("warming", 5, 5, 2);
  Rate("warming", 0, 5, 4);
  const Prediction warming = PredictionOf({"warming", "i50"});
  EXPECT_GT(warming.rating, PredictionOf({"souring", "i50"}).rating + 0.1);
  const auto shares = warming.explanation.value_or(Explanation()).shares;
  EXPECT_NEAR(std::reduce(shares.begin(), shares.end()), warming.rating, 1e-4);
  Reopen();
  EXPECT_EQ(PredictionOf({"warming", "i50"}).rating, warming.rating);
}

TEST_F(TimeTest, OrderIsNotUsedIfTheRatingsCameWithoutTimes) {
  for (Rating& rating : ratings_) rating.time_ms.reset();
  Put(ratings_);
  ASSERT_FALSE(Recompute().model.value_or(ModelSummary{.uses_times = true}).uses_times);
  Rate("a", 0, 5, 4);
  Rate("a", 5, 5, 2);
  Rate("b", 5, 5, 2);
  Rate("b", 0, 5, 4);
  EXPECT_EQ(PredictionOf({"a", "i50"}).rating, PredictionOf({"b", "i50"}).rating);
}

TEST_F(TimeTest, ABusyUserIsFollowedAtOnceAndIsTheSameAfterARestart) {
  Put(ratings_);
  Rate("fitted", 1000, 1200, 3);
  Recompute();
  Rate("new", 0, 1200, 3);
  for (const std::string user : {"fitted", "new"}) {
    const double before = PredictionOf({user, "i400"}).rating;
    Rate(user, 10, 4, 5);
    const double after = PredictionOf({user, "i400"}).rating;
    EXPECT_GT(after, before + 0.3);
    Reopen();
    EXPECT_EQ(PredictionOf({user, "i400"}).rating, after);
  }
}

TEST_F(TimeTest, RatingsOfItemsThatAreNewAsWellShowHowHighAUserRates) {
  Put(ratings_);
  Recompute();
  Rate("generous", 5000, 6, 5);
  EXPECT_GT(PredictionOf({"generous", "i1"}).rating, PredictionOf({"nobody", "i1"}).rating + 0.5);
}

}  // namespace
}  // namespace gingham
