#include "core/base/random.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/reference_report.h"

namespace gingham {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;
using testing::SizeIs;

constexpr int64_t kHourMs = 3'600'000;
constexpr int64_t kMidnightMs = 1'709'251'200'000;  // The start of 2024-03-01.

std::string IdIn(const std::string& scenario, uint32_t serial) {
  return ListId{{scenario}, serial}.ToText();
}

class ReportTest : public EngineFixture {
 protected:
  void Show(const std::string& user, const std::string& list_id,
            const std::vector<std::string>& items, int64_t hour) {
    RecordEvents write;
    for (const std::string& item : items) {
      write.events.push_back({{user, item},
                              "impression",
                              1,
                              kMidnightMs + hour * kHourMs,
                              list_id,
                              std::ssize(write.events) + 1});
    }
    Apply(write);
  }

  void Act(const BySide<std::string>& ids, const std::string& kind, int64_t hour,
           const std::string& list_id = "", double amount = 1) {
    Apply(RecordEvents{{{ids, kind, amount, kMidnightMs + hour * kHourMs, list_id}}});
  }
};

TEST_F(ReportTest, AnOutcomeCountsForItsListOrForTheLatestImpressionWithinADay) {
  Apply(PutItems{{{.id = "tea", .numbers = {{"price", 4.5}}}}});
  Show("ada", IdIn("home", 1), {"tea", "pot", "cup"}, 10);
  Show("ada", IdIn("mail", 2), {"tea", "jug"}, 23);
  Show("bo", IdIn("home", 3), {"tea", "pot"}, 12);
  Act({"ada", "tea"}, "click", 25);                          // The mail's, on the next day.
  Act({"ada", "tea"}, "purchase", 200, IdIn("home", 1), 2);  // Late, but it names its list.
  Act({"ada", "pot"}, "click", 35);                          // An hour too late.
  Act({"ada", "cup"}, "click", 9);                           // Before it was shown.
  Act({"bo", "pot"}, "skip", 12);
  Act({"bo", "tea"}, "view", 13);
  Act({"bo", "tea"}, "view", 14);

  const std::vector<ReportRow> rows = engine_->Report({});
  ASSERT_THAT(rows, SizeIs(2));
  const ReportRow& home = rows[0];
  EXPECT_EQ(home.day, "2024-03-01");
  EXPECT_EQ(home.origin.scenario, "home");
  EXPECT_EQ(std::tuple(home.users, home.lists, home.impressions, home.clicked),
            std::tuple(2, 2, 5, 2));
  EXPECT_THAT(home.events, ElementsAre(Pair("purchase", 1), Pair("skip", 1), Pair("view", 2)));
  EXPECT_EQ(home.revenue, 9);
  EXPECT_THAT(rows[1].events, ElementsAre(Pair("click", 1)));
  EXPECT_THAT(engine_->Report({"mail"}), SizeIs(1));
  EXPECT_THAT(engine_->Report({""}), IsEmpty());

  Show("bo", "", {"jug"}, 24 * 40);
  EXPECT_THAT(engine_->Report({}), SizeIs(1));
  EXPECT_THAT(engine_->Report({.days = 41}), SizeIs(3));
  EXPECT_TRUE(Fails([&] { engine_->Report({.days = -1}); }, ErrorCode::kInvalidArgument, "days"));
}

TEST_F(ReportTest, ItEqualsACountOfTheExportThroughRepeatsDeletionsRestartsAndARestore) {
  options_.store.fold_after = 300;
  Reopen();
  Random random(1);
  const auto id = [&](const char* prefix, size_t count) {
    return prefix + std::to_string(random.Below(count));
  };
  constexpr std::array kKinds = {"impression", "impression", "impression",
                                 "click",      "purchase",   "skip"};
  for (int step = 0; step < 150; ++step) {
    RecordEvents write;
    for (int i = 0; i < 20; ++i) {
      write.events.push_back({{id("u", 12), id("i", 8)},
                              kKinds.at(random.Below(kKinds.size())),
                              static_cast<double>(random.Below(5)) / 2,
                              kMidnightMs + 6 * kHourMs * static_cast<int64_t>(random.Below(20)),
                              random.Chance(0.5) ? IdIn(id("s", 2), random.Below(3)) : ""});
    }
    Apply(write);
    Apply(PutItems{{{.id = id("i", 8), .numbers = {{"price", random.Below(40)}}}}});
    if (random.Chance(0.1)) Apply(DeleteMember{Side::kUsers, id("u", 12)});
    if (random.Chance(0.05)) Apply(DeleteMember{Side::kItems, id("i", 8)});
    if (random.Chance(0.03)) engine_->store().Expire(kMidnightMs + 30 * kHourMs);
    if (random.Chance(0.05)) engine_->store().Compact();
    if (random.Chance(0.1)) Reopen();
    if (step == 100) engine_->CreateBackup();
    if (random.Chance(0.3)) {
      ASSERT_TRUE(ReportMatchesExport(*engine_)) << step;
    }
  }
  RestoreBackup(folder_ / "backups", std::nullopt, folder_ / "restored");
  Engine restored(folder_ / "restored", {.store = {.read_only = true}});
  EXPECT_THAT(restored.Report({}), testing::Not(IsEmpty()));
  EXPECT_TRUE(ReportMatchesExport(restored));
}

TEST_F(ReportTest, ItIsCountedAgainWhenAKindIsCalledAnImpression) {
  Show("bo", "", {"pot"}, 1);
  Act({"ada", "tea"}, "tile", 1);
  Act({"ada", "tea"}, "click", 2);
  EXPECT_EQ(engine_->Report({}).at(0).impressions, 1);
  options_.fit.event_weights = {{.name = "tile", .weight = 0, .impression = true}};
  Reopen();
  EXPECT_EQ(engine_->Report({}).at(0).impressions, 2);
  EXPECT_EQ(engine_->Report({}).at(0).clicked, 1);
}

TEST_F(ReportTest, TheIntervalCoversTheTrueRateEvenIfUsersDifferWidely) {
  constexpr int kDays = 200;
  Random random(2);
  std::vector<Event> events;
  for (int64_t day = 0; day < kDays; ++day) {
    for (int user = 0; user < 40; ++user) {
      const double rate = random.Chance(0.5) ? 0.05 : 0.55;
      for (int item = 0; item < 12; ++item) {
        const BySide<std::string> ids = {std::to_string(user), std::to_string(item)};
        events.push_back({ids, "impression", 1, kMidnightMs + day * 24 * kHourMs});
        if (random.Chance(rate)) events.push_back({ids, "click", 1, events.back().time_ms});
      }
    }
  }
  Record(events);
  const auto covered = std::ranges::count_if(engine_->Report({.days = kDays}), [](const auto& row) {
    return row.click_rate.value().lowest <= 0.3 && row.click_rate.value().highest >= 0.3;
  });
  EXPECT_THAT(covered, testing::AllOf(testing::Ge(180), testing::Le(198)));
}

TEST_F(ReportTest, ABadListIdOrPositionStoresNothingOfItsBatch) {
  const std::string good =
      engine_->Ask().Recommend({.user = "ada", .scenario = "h\u00f6me"}).list_id;
  EXPECT_EQ(ListId::Parse(good).value().origin.scenario, "h\u00f6me");
  const auto refuses = [&](const std::string& list_id, int64_t position, const char* words) {
    const RecordEvents write{{{{"ada", "tea"}, "impression", 1, 5, good, 1},
                              {{"ada", "pot"}, "click", 1, 5, list_id, position}}};
    return Fails([&] { Apply(write); }, ErrorCode::kInvalidArgument, words);
  };
  for (size_t i = 0; i < good.size(); ++i) {
    std::string mistyped = good;
    mistyped[i] = mistyped[i] == 'x' ? 'y' : 'x';
    EXPECT_TRUE(refuses(mistyped, 1, "events[1].list_id is not"));
  }
  for (const std::string& bad : {good + "=", good + " ", good.substr(0, 8), std::string("home")})
    EXPECT_TRUE(refuses(bad, 1, "events[1].list_id is not"));
  for (const int64_t position : {-1, 0, 65'536})
    EXPECT_TRUE(refuses(good, position, "events[1].position is not"));
  EXPECT_EQ(engine_->store().sequence(), 0);
  EXPECT_TRUE(Fails([&] { Recommended({.scenario = std::string(65, 's')}); },
                    ErrorCode::kInvalidArgument, "scenario is 65 bytes long"));
  EXPECT_TRUE(Fails([&] { Recommended({.exploration = NAN}); }, ErrorCode::kInvalidArgument,
                    "exploration"));
}

TEST_F(ReportTest, AScenarioTooManyIsRefusedAndTheOthersStillWork) {
  RecordEvents write;
  for (size_t i = 0; i <= kMostOrigins; ++i)
    write.events.push_back(
        {{"ada", std::to_string(i)}, "impression", 1, 5, IdIn(std::to_string(i), 7)});
  EXPECT_TRUE(Fails([&] { Apply(write); }, ErrorCode::kInvalidArgument, "the scenario \"4095\""));
  write.events.pop_back();
  Apply(write);
  Reopen();
  Apply(write);
  EXPECT_EQ(engine_->Report({"4094"}).at(0).impressions, 1);
}

}  // namespace
}  // namespace gingham
