#include "service/engine/evaluation/evaluate.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/random.h"
#include "core/quality/list_score.h"
#include "service/engine/live/live_model.h"
#include "service/grpc/client.h"
#include "service/grpc/server.h"
#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/shop_data.h"

// The figures of `evaluate`, and that they describe what is served.

namespace gingham {
namespace {

class EvaluateTest : public EngineFixture {
 protected:
  template <typename Entries>
  Evaluation Measure(const Entries& entries, double share, SplitRule rule) {
    SplitLog log;
    for (const auto& entry : entries) log.Add(entry);
    return Evaluate(std::move(log), share, rule, *engine_, monitor_);
  }

  void StartAfresh() { engine_ = std::make_unique<Engine>(folder_ / "afresh", options_); }
  const ModelSummary& Summary() { return engine_->Ask().live().model().summary; }

  Monitor monitor_;
};

TEST_F(EvaluateTest, ARandomSplitBeatsTheBaselinesAndAgreesWithTheRun) {
  const Planted planted = Plant({{600, 500}, {5, 5}, 60, 0.1, PlantedValues::kStars, 1, 0.7});
  const Evaluation figures = Measure(ListOf(planted.ratings), 0.25, SplitRule::kRandom);
  EXPECT_LT(figures.model.rmse.value_or(9), 0.75 * figures.offsets.rmse.value_or(0));
  EXPECT_GT(figures.model.auc.value_or(0), figures.offsets.auc.value_or(1) + 0.1);
  EXPECT_GT(figures.model.ndcg.value_or(0), figures.popularity.ndcg.value_or(1));
  EXPECT_NEAR(Summary().held_out.rmse.value_or(0), figures.model.rmse.value_or(9), 0.06);
}

TEST_F(EvaluateTest, AReplayBeatsTheBaselinesAndItsDeviationsCoverNineInTen) {
  const Evaluation figures = Measure(MoodyRatings(), 0.2, SplitRule::kReplay);
  EXPECT_TRUE(Summary().uses_times);
  EXPECT_LT(figures.model.rmse.value_or(9), 0.8 * figures.offsets.rmse.value_or(0));
  EXPECT_LT(figures.offsets.rmse.value_or(9), figures.popularity.rmse.value_or(0) + 0.02);
  EXPECT_NEAR(figures.model.coverage.value_or(0), 0.9, 0.03);
  // The mood cannot be known at the start of a visit, nor the noise ever.
  EXPECT_GT(figures.model.rmse.value_or(0), 0.42);
}

TEST_F(EvaluateTest, TheRunAReplayAndTheServersRepliesAgreeOnTheNewestTenth) {
  std::vector<Rating> log = HabitualRatings(0.4, 0.3);
  log.resize(log.size() / 50 * 50);
  const size_t start = log.size() / 10 * 9;
  const Evaluation replayed = Measure(log, 0.1, SplitRule::kReplay);

  StartAfresh();
  std::vector<ListScore> served;
  {
    const GrpcServer server(*engine_, {Address{"127.0.0.1", 0}});
    ClientOptions options;
    options.server.port = server.port();
    Client client(options);
    Put(std::span(log).first(start));
    for (size_t i = start; i < log.size(); ++i) {
      if ((i - start) % (log.size() / 50) == 0) Recompute();
      v1::RecommendRequest request;
      request.set_user(log[i].ids.users);
      const auto items = client.Call(&Client::Queries::Recommend, request).items();
      const auto is_hit = [&](size_t place) {
        return items[static_cast<int>(place)].id() == log[i].ids.items;
      };
      if (log[i].value == 5) served.push_back(JudgeList(items.size(), 1, is_hit));
      Put(std::span(log).subspan(i, 1));
    }
  }
  const double ndcg = MeanOf(served).ndcg;
  EXPECT_NEAR(replayed.model.ndcg.value_or(0), ndcg, 1e-9);
  EXPECT_GT(ndcg, 2 * replayed.trending.ndcg.value_or(1));

  // A run tests on the same tenth, but with one model throughout, and rankers that lack each user.
  const ModelSummary run = FitModel(RatingsOf(log)).summary;
  EXPECT_NEAR(run.held_out.ndcg.value_or(0), ndcg, 0.05 * ndcg);
  EXPECT_NEAR(run.trending_ndcg.value_or(0), replayed.trending.ndcg.value_or(1), 0.03);
}

TEST_F(EvaluateTest, AReplayOfALargeLogIncludesUpdates) {
  std::vector<Rating> log = HabitualRatings(0.4, 0.3);
  for (Rating rating : HabitualRatings(0.2, 0.3)) {
    rating.ids.users += "b";
    log.push_back(std::move(rating));
  }
  const Evaluation figures = Measure(log, 0.05, SplitRule::kReplay);
  EXPECT_EQ(Summary().updates, 4);
  EXPECT_GT(figures.model.ndcg.value_or(0), 1.5 * figures.trending.ndcg.value_or(1));
}

TEST_F(EvaluateTest, EventsAreJudgedByListsAndRecordsHelpNewItems) {
  // Eight products of each aisle are on sale. The last purchases are of a ninth, and are held out.
  const auto place_in_aisle = [](const std::string& id) { return std::stoul(id.substr(1)) % 50; };
  std::vector<Event> events = Purchases();
  std::erase_if(events, [&](const Event& event) { return place_in_aisle(event.ids.items) >= 8; });
  std::vector<ItemChange> records = Products();
  std::erase_if(records, [&](const ItemChange& record) { return place_in_aisle(record.id) > 8; });
  const size_t known = events.size();
  for (size_t customer = 0; customer < kCustomers; ++customer) {
    events.push_back(
        {{"c" + std::to_string(customer), "p" + std::to_string(customer % kAisles * 50 + 8)},
         "purchase",
         1,
         events.back().time_ms.value_or(0) + 1});
  }
  const double share = 1 - static_cast<double>(known) / static_cast<double>(events.size());
  const Evaluation without = Measure(events, share, SplitRule::kTime);
  EXPECT_EQ(without.model.ndcg, 0);
  EXPECT_EQ(without.model.rmse, std::nullopt);
  StartAfresh();
  Apply(PutItems{records});
  EXPECT_GT(Measure(events, share, SplitRule::kTime).model.recall.value_or(0), 0.7);
}

TEST_F(EvaluateTest, ContextsAreStoredAndEachListIsAskedForWithItsOwn) {
  // Each visitor comes once, and reads one of the ten articles of a region.
  Random random(1);
  std::vector<Event> events;
  for (int64_t visit = 0; visit < 4000; ++visit) {
    const uint64_t region = random.Below(8);
    events.push_back(
        {.ids = {fmt::format("v{}", visit), fmt::format("a{}", region * 10 + random.Below(10))},
         .kind = "click",
         .time_ms = 1'700'000'000'000 + visit * 60'000,
         .context = {fmt::format("region:{}", region)}});
  }
  const Evaluation figures = Measure(events, 0.1, SplitRule::kTime);
  EXPECT_GT(figures.model.recall.value_or(0), 0.8);
  EXPECT_LT(figures.popularity.recall.value_or(1), 0.25);
  EXPECT_LT(figures.trending.recall.value_or(0), 0.25);
}

}  // namespace
}  // namespace gingham
