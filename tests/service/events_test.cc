#include "service/engine/lookups/rating_lists.h"
#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/shop_data.h"

// What a model learns from events.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::Not;
using testing::ResultOf;

class EventsTest : public EngineFixture {
 protected:
  static double WeightOf(const RunResult& run, const std::string& kind) {
    return FindKind(run.model.value().event_weights.kinds, kind)->weight;
  }

  // Of the first sixty customers' lists.
  double ShareInOwnAisle() {
    double hits = 0;
    for (size_t n = 0; n < 60; ++n) {
      for (const std::string& item : Recommended({fmt::format("c{}", n)}))
        hits += AisleOf(item) == n % kAisles ? 1 : 0;
    }
    return hits / 600;
  }

  // One event of this kind for each purchase, with a product from any aisle.
  static std::vector<Event> AtRandom(const std::string& kind) {
    Random random(HashBytes(kind));
    std::vector<Event> events = Purchases();
    for (Event& event : events)
      event = {{event.ids.users, fmt::format("p{}", random.Below(kProducts))},
               kind,
               1,
               event.time_ms.value() - 5};
    return events;
  }
};

TEST_F(EventsTest, APurchaseOutlivesTheViewAfterItAndPagesAndExportsHaveEachOnce) {
  const std::vector<Event> events = {{{"a", "y"}, "purchase", 2, -10},
                                     {{"a", "x"}, "buy", 1, 20},
                                     {{"a", "x"}, "view", 1, 20},
                                     {{"a", "y"}, "view", 1, 20}};
  Record(events);
  Record(events);
  Apply(PutRatings{{{{"a", "y"}, 4}}});
  Apply(DeleteRatings{{{"a", "y"}}});
  const Store& store = engine_->store();
  std::vector<Event> paged;
  PageRequest request{1};
  do {
    const Page<Event> page = ListEvents(store, store.Latest(), "a", request);
    paged.push_back(page.entries.at(0));
    request.token = page.next_token;
  } while (!request.token.empty());
  EXPECT_THAT(paged, testing::UnorderedElementsAreArray(events));
  std::vector<Event> exported;
  ExportEvents(store, store.Latest(),
               [&](std::vector<Event> part) { return exported = std::move(part), true; });
  EXPECT_EQ(exported, events);
  EXPECT_EQ(Apply(DeleteMember{Side::kItems, "y"}).changes, 2);
  EXPECT_EQ(engine_->GetStatus().totals.events, 2);
}

TEST_F(EventsTest, EventsAloneGiveClustersAndListsAndANewOneShowsAtOnce) {
  Record(Purchases());
  EXPECT_EQ(Recompute().model.value().shape.clusters.users, kAisles);
  EXPECT_GT(ShareInOwnAisle(), 0.95);
  EXPECT_EQ(MembershipOf(Side::kUsers, "c1").basis, Basis::kModel);
  Record(std::vector<Event>{{{"new", "p101"}, "purchase"}, {{"new", "p102"}, "wishlist"}});
  EXPECT_EQ(MembershipOf(Side::kUsers, "new").cluster, MembershipOf(Side::kUsers, "c2").cluster);
  EXPECT_THAT(Recommended({"new"}),
              Each(testing::AllOf(ResultOf(AisleOf, 2), Not("p101"), Not("p102"))));
  const RankedList before = engine_->Ask().Recommend({"new"});
  Reopen();
  EXPECT_EQ(engine_->Ask().Recommend({"new"}).entries, before.entries);
}

TEST_F(EventsTest, AKindThatSaysNothingOfTasteIsLearnedToBeWorthLittle) {
  Record(Purchases());
  Record(AtRandom("glance"));
  const RunResult run = Recompute();
  EXPECT_GT(WeightOf(run, "purchase"), 4 * WeightOf(run, "glance"));
  EXPECT_GT(ShareInOwnAisle(), 0.8);
  const RunResult given = Recompute({.event_weights = {{"GLANCE", 7}, {"purchase", 0}}});
  EXPECT_EQ(WeightOf(given, "glance"), 7);
  EXPECT_LT(ShareInOwnAisle(), 0.4);
  EXPECT_TRUE(Fails([&] { Recompute({.event_weights = {{"impression", 1}}}); },
                    ErrorCode::kInvalidArgument, "impressions"));
}

TEST_F(EventsTest, ReturnsCountAgainst) {
  Record(Purchases());
  Recompute();
  std::vector<Event> events;
  for (const char* item : {"p1", "p2", "p3", "p51", "p52", "p53"})
    events.push_back({{"a", item}, "purchase"});
  for (const char* item : {"p1", "p2", "p3"}) events.push_back({{"a", item}, "Return"});
  Record(events);
  EXPECT_THAT(Recommended({"a"}), Each(ResultOf(AisleOf, 1)));
  EXPECT_THAT(Recommended({.user = "a", .include_seen = true}), Each(ResultOf(AisleOf, 1)));
}

TEST_F(EventsTest, LikesAndDislikesOfItemsMetAtRandomGiveThePlantedClusters) {
  std::vector<Event> events;
  for (const Rating& rating : ListOf(planted_.ratings))
    events.push_back({rating.ids, rating.value > 0 ? "like" : "dislike"});
  Record(events);
  const DataShape shape = Recompute().model.value().shape;
  EXPECT_EQ(shape.clusters.users, planted_.truth.users.count);
  EXPECT_EQ(shape.clusters.items, planted_.truth.items.count);
}

TEST(EventRule, RepeatsAndAmountsCountWithDiminishingReturns) {
  const std::vector<std::string> names = {"play", "skip"};
  const EventRule rule(names, {});
  EventRule::Sum sum(rule);
  EXPECT_FLOAT_EQ(sum.Add(1, 1), 1);
  sum.Add(1, 1);
  EXPECT_FLOAT_EQ(sum.Add(1, 1), 2);
  EXPECT_FLOAT_EQ(sum.Add(2, 1), 1);
  sum.Clear();
  EXPECT_FLOAT_EQ(sum.Add(1, 7), 2);
  EXPECT_FLOAT_EQ(sum.Add(1, -7), 0);
}

TEST_F(EventsTest, WithIncludeSeenAStapleComesBack) {
  Record(Purchases(0.8));
  Recompute();
  int first = 0;
  for (size_t n = 0; n < 60; ++n) {
    const std::string user = fmt::format("c{}", n);
    first += Recommended({.user = user, .include_seen = true}).at(0) == StapleOf(n) ? 1 : 0;
    EXPECT_THAT(Recommended({user}), Not(Contains(StapleOf(n))));
  }
  EXPECT_GT(first, 55);
}

TEST_F(EventsTest, ImpressionsAreNoLikesAndMoveAnItemDownForTheirUserAlone) {
  Record(Purchases());
  const double pairs = Recompute().model.value().shape.ratings;
  const std::string top = Recommended({"c0"}).at(0);
  const std::vector<std::string> others = Recommended({"c6"});
  for (int64_t i = 0; i < 12; ++i) {
    if (i == 1) {
      EXPECT_THAT(Recommended({"c0", 50}), Contains(top));
    }
    Record(std::vector<Event>{{{"c0", top}, "impression", 1, 1'710'000'000'000 + i}});
  }
  EXPECT_THAT(Recommended({"c0"}), Not(Contains(top)));
  EXPECT_EQ(
      engine_->Ask().Rank({"c0"}, std::vector{top, Recommended({"c0"}).at(5)}).entries.at(1).id,
      top);
  EXPECT_EQ(Recommended({"c6"}), others);
  EXPECT_EQ(Recompute().model.value().shape.ratings, pairs);
}

TEST_F(EventsTest, AnyKindCanBeCalledAnImpressionAndTheStatusSaysHowEachIsTaken) {
  options_.fit.event_weights = {{"tile", 0, 1, true}, {"view_promotion", 2}};
  Reopen();
  Record(Purchases());
  const double pairs = Recompute(options_.fit).model.value().shape.ratings;
  const auto expect_as_impressions = [&] {
    for (const char* user : {"a", "b"})
      EXPECT_THAT(Recommended({.user = user, .allow = {"p1"}}), ElementsAre("p1"));
    EXPECT_EQ(engine_->GetStatus().event_kinds,
              (std::map<std::string, Meaning>{{"Product List Viewed", Meaning::kImpression},
                                              {"purchase", Meaning::kLike},
                                              {"tile", Meaning::kImpression},
                                              {"unlike", Meaning::kDislike},
                                              {"view_promotion", Meaning::kLike}}));
  };
  Record(std::vector<Event>{{{"a", "p1"}, "tile"},
                            {{"b", "p1"}, "Product List Viewed"},
                            {{"c", "p1"}, "unlike"},
                            {{"d", "p1"}, "view_promotion"}});
  expect_as_impressions();
  EXPECT_EQ(Recompute(options_.fit).model.value().shape.ratings, pairs + 2);
  options_.fit = {};
  Reopen();  // The model remembers.
  expect_as_impressions();
}

TEST_F(EventsTest, AKindThatLooksMistypedIsWarnedOfWhenItFirstComes) {
  Record(std::vector<Event>{{{"a", "x"}, "purchase"}});
  const RecordEvents typo{{{{"a", "x"}, "view"}, {{"a", "x"}, "purchse"}}};
  EXPECT_THAT(engine_->WarnAbout(typo),
              testing::HasSubstr(R"("purchse" is nearly the same as "purchase")"));
  Apply(typo);
  EXPECT_EQ(engine_->WarnAbout(typo), "");
  Reopen();
  EXPECT_THAT(engine_->GetStatus().warning, testing::HasSubstr("purchse"));
}

TEST_F(EventsTest, ABusyUsersImpressionsDoNotCrowdOutTheirPurchases) {
  Record(Purchases());
  Recompute();
  std::vector<Event> events = {{{"a", "p51"}, "purchase", 1, 1}, {{"a", "p52"}, "purchase", 1, 2}};
  for (int64_t i = 0; i < 6000; ++i) events.push_back({{"a", "p299"}, "impression", 1, 10 + i});
  Record(events);
  EXPECT_THAT(Recommended({"a"}), Each(testing::AllOf(ResultOf(AisleOf, 1), Not("p51"))));
}

TEST_F(EventsTest, TrendsFollowEventsButNotOneUsersFlood) {
  const std::vector<Event> purchases = Purchases();
  Record(purchases);
  Recompute();
  int64_t now_ms = purchases.back().time_ms.value();
  std::vector<Event> events;
  events.reserve(1100);
  for (int i = 0; i < 100; ++i)
    events.push_back({{fmt::format("fan{}", i), "hit"}, "purchase", 1, ++now_ms});
  for (int i = 0; i < 1000; ++i) events.push_back({{"bot", "spam"}, "purchase", 1, ++now_ms});
  Record(events);
  EXPECT_EQ(engine_->Ask().Trending({}, {}).entries.at(0).id, "hit");
  Apply(DeleteMember{Side::kItems, "hit"});
  EXPECT_NE(engine_->Ask().Trending({}, {}).entries.at(0).id, "hit");
}

TEST_F(EventsTest, ViewsBesideRatingsDoNotBendThePredictedRatings) {
  const std::vector<Rating> ratings = MoodyRatings();
  Put(ratings);
  const auto mean_prediction = [&] {
    double sum = 0;
    for (size_t i = 0; i < 200; ++i)
      sum += PredictionOf({ratings[37 * i].ids.users, ratings[i].ids.items}).rating;
    return sum / 200;
  };
  const ModelSummary alone = Recompute().model.value();
  const double before = mean_prediction();
  Random random(1);
  std::vector<Event> views;
  for (size_t i = 0; i < 2 * ratings.size(); ++i) {
    const Rating& rating = ratings[i / 2];
    views.push_back({{rating.ids.users, ratings[random.Below(ratings.size())].ids.items},
                     "view",
                     1,
                     rating.time_ms});
  }
  Record(views);
  EXPECT_NEAR(mean_prediction(), before, 0.1);
  const ModelSummary mixed = Recompute().model.value();
  EXPECT_NEAR(mean_prediction(), before, 0.1);
  EXPECT_EQ(mixed.like_threshold, alone.like_threshold);
  EXPECT_GT(mixed.shape.ratings, 1.5 * alone.shape.ratings);
}

TEST_F(EventsTest, WhatExpiresLeavesTheNextModel) {
  const std::vector<Event> purchases = Purchases();
  Record(purchases);
  Record(std::vector<Event>{{{"departed", "retired"}, "purchase", 1, 5}});
  Recompute();
  engine_->store().Expire(purchases.front().time_ms.value());
  EXPECT_THAT(Recommended({.allow = {"retired", "p1"}}), ElementsAre("p1"));
  EXPECT_EQ(Recompute().model.value().shape.members.users, kCustomers);
}

}  // namespace
}  // namespace gingham
