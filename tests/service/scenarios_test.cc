#include <set>

#include "service/engine/lookups/item_listing.h"
#include "service/engine/lookups/rating_lists.h"
#include "storage/scenarios.h"
#include "tests/support/engine_fixture.h"

// Stored scenarios, the comparison of their variants, and lists for merged users.

namespace gingham {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::Ge;
using testing::Le;
using testing::SizeIs;

constexpr int64_t kStartMs = 1'700'000'000'000;

class ScenarioTest : public EngineFixture {
 protected:
  // Users differ widely in how often they come and click, and a few buy a great deal. Those in the
  // second variant click `lift` more often.
  void Experiment(size_t users, double share, double lift) {
    const std::string name = fmt::format("test {}", ++experiments_);
    Apply(PutScenario{{name, {}, {{"a", 1 - share}, {"b", share}}}});
    std::vector<Event> events;
    for (size_t number = 0; number < users; ++number) {
      const std::string user = fmt::format("{} user {}", name, number);
      const bool is_second = random_.Chance(share);
      const double rate =
          std::min(0.8, 0.1 * std::exp(0.8 * random_.Normal())) * (is_second ? 1 + lift : 1);
      for (uint32_t list = 0; list == 0 || random_.Chance(0.6); ++list) {
        const std::string id = ListId{{name, is_second ? "b" : "a"}, list}.ToText();
        const int64_t time_ms = kStartMs + int64_t{list % 20} * 86'400'000 + list;
        for (const char* item : {"tea", "pot"}) {
          events.push_back({{user, item}, "impression", 1, time_ms, id});
          if (!random_.Chance(rate)) continue;
          const bool buys = random_.Chance(0.5);
          events.push_back({{user, item},
                            buys ? "purchase" : "click",
                            buys ? std::ceil(std::exp(random_.Normal())) : 1,
                            time_ms,
                            id});
        }
      }
    }
    Record(events);
  }

  void StockShop() {
    Apply(PutItems{
        {{.id = "tea", .numbers = {{"price", 4}}}, {.id = "pot", .numbers = {{"price", 30}}}}});
  }

  Random random_{1};
  size_t experiments_ = 0;
};

TEST_F(ScenarioTest, AVariantOverridesItsScenarioAndTheRequestOverridesBoth) {
  Train();
  Apply(PutScenario{{"home",
                     {.count = 4, .rules = {.pins = {{"i1", 2}}}},
                     {{"usual", 0.7},
                      {"other", 0.2, "", {.rules = {.pins = {{"i2", 1}}}}},
                      {"holdout", 0.1, "trending"}}}});
  Reopen();
  std::map<std::string, size_t> users;
  for (size_t number = 0; number < 1000; ++number) {
    const std::string user = fmt::format("u{}", number);
    const RankedList list = engine_->Ask().Recommend({.user = user, .scenario = "home"});
    ++users[list.variant];
    ASSERT_THAT(list.entries, SizeIs(4));
    ASSERT_EQ(ListId::Parse(list.list_id).value().origin, (Origin{"home", list.variant}));
    ASSERT_EQ(list.entries[list.variant == "other" ? 0 : 1].id,
              list.variant == "other" ? "i2" : "i1");
    if (list.variant != "holdout") continue;
    ASSERT_EQ(list.entries,
              engine_->Ask()
                  .Trending({}, {.user = user, .count = 4, .rules = {.pins = {{"i1", 2}}}})
                  .entries);
  }
  EXPECT_NEAR(users["usual"], 700, 50);
  EXPECT_NEAR(users["holdout"], 100, 35);
  EXPECT_THAT(
      Recommended({.user = "u1", .count = 1, .scenario = "home", .rules = {.pins = {{"i3", 1}}}}),
      ElementsAre("i3"));
  const RankedList anonymous = engine_->Ask().Recommend({.scenario = "home"});
  EXPECT_EQ(std::pair(anonymous.entries.at(1).id, anonymous.variant),
            std::pair(std::string("i1"), std::string()));
  Apply(DeleteScenario{"home"});
  EXPECT_THAT(Recommended({.user = "u1", .scenario = "home"}), SizeIs(10));
}

TEST_F(ScenarioTest, ABadScenarioNamesItsFieldAndLeavesTheStoredOne) {
  const Scenario good{"home", {.variety = 0.5}};
  Apply(PutScenario{good});
  for (const auto& bad : std::vector<std::pair<Scenario, std::string>>{
           {{""}, "name is empty"},
           {{"home", {.count = 5001}}, "options.count is 5001"},
           {{"home", {.filter = "prize < 3"}}, "options.filter, at character 1"},
           {{"home", {.deny = std::vector<std::string>(100, std::string(200, 'x'))}},
            "limit is 16000"},
           {{"home", {}, {{"a", 0.5}, {"b", 0.4}}}, "add up to 0.9"},
           {{"home", {}, {{"a", 0.5}, {"a", 0.5}}}, "variants[1].name is that of"},
           {{"home", {}, {{"a", 2}, {"b", -1}}}, "variants[0].share is 2"},
           {{"home", {}, {{"a", 1, "best"}}}, "variants[0].ranking"},
           {{"home", {}, {{"a", 1, "", {.rules = {{{"prize < 3", 2}}}}}}},
            "variants[0].options.boosts[0].filter"},
           {{"home", {}, {{"a", 1, "", {.rules = {.caps = {{"a", 0}}}}}}},
            "variants[0].options.caps[0].most"}}) {
    EXPECT_TRUE(
        Fails([&] { Apply(PutScenario{bad.first}); }, ErrorCode::kInvalidArgument, bad.second));
  }
  for (size_t n = 1; n < Scenarios::kMost; ++n) Apply(PutScenario{{std::to_string(n)}});
  EXPECT_TRUE(
      Fails([&] { Apply(PutScenario{{"more"}}); }, ErrorCode::kInvalidArgument, "limit of 200"));
  Apply(PutScenario{{"1"}});
  Reopen();
  EXPECT_EQ(*engine_->store().scenarios().Find("home"), good);
}

TEST_F(ScenarioTest, WithNoTrueDifferenceFewExperimentsAreCalled) {
  StockShop();
  for (size_t i = 0; i < 200; ++i) Experiment(800, i % 2 == 0 ? 0.5 : 0.15, 0);
  std::set<std::string> called;
  size_t intervals = 0;
  for (const Comparison& row : engine_->Compare({})) {
    intervals += row.lift ? 1 : 0;
    if (row.verdict != Comparison::kTooEarly) called.insert(row.origin.scenario);
  }
  fmt::print("{} of 200 were called, with {} intervals\n", called.size(), intervals);
  EXPECT_GT(intervals, 380);
  EXPECT_THAT(called, SizeIs(Le(14)));
}

TEST_F(ScenarioTest, ALiftOfAFifthIsFoundWithItsSizeButNotFromAFewUsers) {
  StockShop();
  Experiment(20'000, 0.5, 0.2);
  Experiment(20'000, 0.1, -0.2);
  Experiment(30, 0.5, 0.2);
  Experiment(2000, 0.5, -1);
  const auto clicks_in = [&](const std::string& name) { return engine_->Compare({name}).at(0); };
  const Comparison win = clicks_in("test 1");
  fmt::print("lift {} from {} to {}\n", win.lift.value().value, win.lift.value().lowest,
             win.lift.value().highest);
  EXPECT_EQ(std::tuple(win.baseline, win.measure, win.verdict, win.users + win.baseline_users),
            std::tuple("a", "click_rate", Comparison::kWin, 20'000));
  EXPECT_THAT(0.2, AllOf(Ge(win.lift.value().lowest), Le(win.lift.value().highest)));
  EXPECT_LT(win.lift.value().highest - win.lift.value().lowest, 0.15);
  EXPECT_EQ(engine_->Compare({"test 1"}).at(1).measure, "revenue_per_user");
  EXPECT_EQ(clicks_in("test 2").verdict, Comparison::kLoss);
  EXPECT_EQ(clicks_in("test 3").verdict, Comparison::kTooEarly);
  EXPECT_FALSE(clicks_in("test 3").lift);
  EXPECT_EQ(clicks_in("test 4").verdict, Comparison::kLoss);
  EXPECT_LT(engine_->Compare({"test 1", 10}).at(0).users, win.users / 10);
  Apply(DeleteScenario{"test 2"});
  Reopen();
  EXPECT_EQ(clicks_in("test 2").baseline, "a");
  EXPECT_EQ(clicks_in("test 1").lift.value().value, win.lift.value().value);
}

TEST_F(ScenarioTest, AfterALoginEitherIdGetsTheSameAnswers) {
  Put(RatingsLike(Side::kUsers, 0, "guest", 30));
  Train();
  Apply(PutScenario{{"home", {}, {{"a", 0.25}, {"b", 0.25}, {"c", 0.25}, {"d", 0.25}}}});
  const std::optional<uint64_t> cluster = MembershipOf(Side::kUsers, "guest").cluster;
  Apply(MergeUsers{"guest", "ada"});
  for (int round = 0; round < 3; ++round) {
    const RankedList list = engine_->Ask().Recommend({.user = "guest", .scenario = "home"});
    const RankedList own = engine_->Ask().Recommend({.user = "ada", .scenario = "home"});
    EXPECT_EQ(std::tie(list.entries, list.variant), std::tie(own.entries, own.variant));
    EXPECT_EQ(MembershipOf(Side::kUsers, "guest").cluster, cluster);
    EXPECT_EQ(PredictionOf({"guest", "i1"}).rating, PredictionOf({"ada", "i1"}).rating);
    EXPECT_EQ(SimilarTo(Side::kUsers, "guest", 5).entries,
              SimilarTo(Side::kUsers, "ada", 5).entries);
    EXPECT_THAT(ListRatings(engine_->store(), engine_->store().Latest(), "guest", {}).entries,
                SizeIs(30));
    const std::vector<Membership> members = AllMembers(Side::kUsers);
    EXPECT_EQ(std::ranges::count(members, "guest", &Membership::id), 0);
    EXPECT_EQ(std::ranges::count(members, "ada", &Membership::id), 1);
    round == 0 ? Reopen() : void(Recompute());
  }
}

TEST_F(ScenarioTest, TheCatalogueIsListedInPagesWithEachItemsCounts) {
  Train();
  Apply(PutItems{{{.id = "i1", .tags = {"tea"}, .hidden = true}, {.id = "new", .tags = {"tea"}}}});
  Record(std::vector<Event>{
      {{"a", "new"}, "view"}, {{"a", "new"}, "view"}, {{"b", "new"}, "impression"}});
  Apply(DeleteMember{Side::kItems, "i2"});
  const auto list = [&](const std::string& filter, const std::string& token) {
    return ListItems(engine_->store(), engine_->publisher().Serving().get(), filter, {7, token});
  };
  const std::vector<CountedItem> teas = list("tags:tea", "").entries;
  ASSERT_THAT(teas, SizeIs(2));
  EXPECT_TRUE(teas[0].record.hidden && teas[0].ratings > 0 && teas[0].users == teas[0].ratings);
  EXPECT_EQ(teas[1].users, 1);
  EXPECT_THAT(teas[1].events,
              ElementsAre(testing::Pair("impression", 1), testing::Pair("view", 2)));
  std::vector<uint64_t> ratings;
  std::string token;
  do {
    const Page<CountedItem> page = list("", token);
    for (const CountedItem& item : page.entries) ratings.push_back(item.ratings);
    token = page.next_token;
  } while (!token.empty());
  EXPECT_THAT(ratings, SizeIs(engine_->GetStatus().totals.members.items));
  EXPECT_TRUE(std::ranges::is_sorted(ratings, std::greater<>()));
}

}  // namespace
}  // namespace gingham
