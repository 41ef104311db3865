#include <set>

#include "core/base/random.h"
#include "service/engine/live/live_model.h"
#include "tests/support/engine_fixture.h"

// An engine that learns only from the lists that it shows to simulated visitors.

namespace gingham {
namespace {

using testing::Contains;
using testing::Not;

constexpr size_t kUsers = 300;
constexpr size_t kItems = 160;
constexpr size_t kGenres = 4;
constexpr int64_t kLength = 5;

std::string UserId(size_t user) { return fmt::format("u{}", user); }
std::string ItemId(size_t item) { return fmt::format("i{}", item); }

// Each user likes one genre, and every fifth item is three times as good as the rest.
double ChanceOf(size_t user, size_t item) {
  return (user % kGenres == item % kGenres ? 0.2 : 0.01) * (item % 5 == 0 ? 3 : 1);
}

class FeedbackTest : public EngineFixture {
 protected:
  FeedbackTest() {
    options_.store.scratch = true;
    Reopen();
    PutItems catalogue;
    for (size_t item = 0; item < kItems; ++item) catalogue.items.push_back({ItemId(item)});
    Apply(catalogue);
  }

  // Returns the clicks that were to be expected.
  double Show(size_t user, std::span<const size_t> items, const std::string& list_id) {
    RecordEvents write;
    now_ms_ += 60'000;
    double expected = 0;
    for (int64_t position = 1; const size_t item : items) {
      const BySide<std::string> ids = {UserId(user), ItemId(item)};
      const double chance = ChanceOf(user, item) * std::pow(position, -position_power_);
      const bool clicked = random_.Chance(chance);
      expected += chance;
      if (!list_id.empty())
        write.events.push_back({ids, "impression", 1, now_ms_, list_id, position});
      if (list_id.empty() && !clicked) write.events.push_back({ids, "impression", 1, now_ms_});
      if (clicked) write.events.push_back({ids, "click", 1, now_ms_ + 5000});
      ++position;
    }
    Apply(write);
    return expected;
  }

  // Returns the mean expected clicks.
  double Serve(int visits, bool tells_all = true) {
    double expected = 0;
    for (int visit = 0; visit < visits; ++visit) {
      const size_t user = random_.Below(kUsers);
      const RankedList list = engine_->Ask().Recommend({UserId(user), kLength});
      std::vector<size_t> items;
      for (const Scored& entry : list.entries) items.push_back(std::stoul(entry.id.substr(1)));
      shown_.insert(items.begin(), items.end());
      expected += Show(user, items, tells_all ? list.list_id : "");
    }
    return expected / visits;
  }

  void ShowAtRandom(int visits) {
    for (int visit = 0; visit < visits; ++visit) {
      const std::vector<uint32_t> items = random_.Sample(kItems, 8);
      Show(random_.Below(kUsers), std::vector<size_t>(items.begin(), items.end()),
           ListId{{}, static_cast<uint32_t>(visit)}.ToText());
    }
  }

  // The share of everyone's top items that are of their own genre.
  double ShareSuited() {
    double suited = 0;
    for (size_t user = 0; user < kUsers; ++user) {
      for (const std::string& item :
           Recommended({.user = UserId(user), .count = kLength, .exploration = 0}))
        suited += std::stoul(item.substr(1)) % kGenres == user % kGenres ? 1 : 0;
    }
    return suited / kUsers / kLength;
  }

  double ScoreOf(const std::string& user, const std::string& item) {
    return engine_->Ask().Rank({user}, std::vector{item}).entries.at(0).score;
  }

  const ResponseModel& responses() {
    return engine_->publisher().Serving()->model().lists.responses;
  }

  Random random_{1};
  int64_t now_ms_ = 1'710'000'000'000;
  double position_power_ = 0.4;
  std::set<size_t> shown_;
};

class FeedbackStyleTest : public FeedbackTest, public testing::WithParamInterface<bool> {};

TEST_P(FeedbackStyleTest, StartedEmptyItTriesEveryItemAndLearnsWhoLikesWhat) {
  const double at_first = Serve(600, GetParam());
  EXPECT_GT(shown_.size(), kItems * 9 / 10);
  for (int run = 0; run < 5; ++run) {
    Recompute();
    Serve(600, GetParam());
  }
  Recompute();
  EXPECT_GT(ShareSuited(), 0.7);
  EXPECT_GT(Serve(300, GetParam()), 1.5 * at_first);
}

INSTANTIATE_TEST_SUITE_P(WithListIdsOrOnlyWhatWasPassedOver, FeedbackStyleTest, testing::Bool());

TEST_F(FeedbackTest, ItLearnsHowAttentionFallsDownAListAndAnUpdateKeepsUp) {
  position_power_ = 1.1;
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  ShowAtRandom(9000);
  Recompute();
  EXPECT_NEAR(responses().attention.position_power, position_power_, 0.25);
  const double suited = ShareSuited();
  EXPECT_GT(suited, 0.85);
  const int64_t horizon_ms = responses().horizon_ms;
  ShowAtRandom(500);  // More events than there are clicks in all, and yet a small change.
  EXPECT_EQ(Recompute().model.value().updates, 1);
  EXPECT_GT(responses().horizon_ms, horizon_ms);
  EXPECT_GT(ShareSuited(), suited - 0.03);
}

TEST_F(FeedbackTest, AnItemsQualityFollowsItsImpressionsBetweenRunsAndAfterARestart) {
  ShowAtRandom(3000);
  Recompute();
  Apply(PutItems{{{"hit"}, {"flop"}}});
  const double unknown = ScoreOf("u0", "hit");
  const auto show_both = [&] {
    for (size_t user = 1; user < 100; ++user) {
      const int64_t time_ms = now_ms_ + 1'000'000;
      const std::string list_id = ListId().ToText();
      std::vector<Event> events = {{{UserId(user), "flop"}, "impression", 1, time_ms, list_id, 1},
                                   {{UserId(user), "hit"}, "impression", 1, time_ms, list_id, 2}};
      if (user % 2 == 0) events.push_back({{UserId(user), "hit"}, "click", 1, time_ms + 1});
      Record(events);
    }
  };
  show_both();
  const double flop = ScoreOf("u0", "flop");
  EXPECT_LT(flop, unknown / 2);
  EXPECT_GT(ScoreOf("u0", "hit"), unknown * 2);
  const std::vector<Scored> list = engine_->Ask().Recommend({"u0"}).entries;
  show_both();  // The same events again change nothing.
  EXPECT_EQ(engine_->Ask().Recommend({"u0"}).entries, list);
  Reopen();
  EXPECT_EQ(engine_->Ask().Recommend({"u0"}).entries, list);
  for (size_t user = 1; user < 100; ++user) Apply(DeleteMember{Side::kUsers, UserId(user)});
  EXPECT_GT(ScoreOf("u0", "flop"), flop * 2);
}

TEST_F(FeedbackTest, AnItemWithOnlyARecordIsExploredWithThatReasonUnlessExplorationIsOff) {
  ShowAtRandom(3000);
  Recompute();
  Apply(PutItems{{{"new"}}});
  const auto times_listed = [&](std::optional<double> exploration) {
    int times = 0;
    for (size_t user = 0; user < 10 * kUsers; ++user) {
      // Each user's genre fills this, and a draw seldom reaches its eight best items.
      const ListQuery query{
          .user = UserId(user), .count = 30, .explain = true, .exploration = exploration};
      for (const Scored& entry : engine_->Ask().Recommend(query).entries) {
        const bool explores = entry.reason.value().kind == Reason::kExploring;
        EXPECT_TRUE(!explores || exploration != 0);
        times += entry.id == "new" && explores ? 1 : 0;
      }
    }
    return times;
  };

  const int usual = times_listed(std::nullopt);
  EXPECT_GT(usual, 10);
  EXPECT_GT(times_listed(1), usual);
  EXPECT_EQ(times_listed(0), 0);
}

TEST_F(FeedbackTest, AUserIsNotShownTheBestItemForEver) {
  ShowAtRandom(3000);
  Recompute();
  const std::string best = Recommended({.user = "u0", .exploration = 0}).at(0);
  for (int i = 0; i < 30; ++i)
    Record(std::vector<Event>{{{"u0", best}, "impression", 1, now_ms_ += 60'000}});
  EXPECT_THAT(Recommended({"u0"}), Not(Contains(best)));
}

TEST_F(FeedbackTest, OnceImpressionsHaveStoppedListsNoLongerExplore) {
  ShowAtRandom(1000);
  Recompute();
  EXPECT_NE(Recommended({"u0", 50}), Recommended({.user = "u0", .count = 50, .exploration = 0}));
  std::vector<Event> clicks;
  for (int i = 0; i < 500; ++i) {
    clicks.push_back({{UserId(random_.Below(kUsers)), ItemId(random_.Below(kItems))},
                      "click",
                      1,
                      now_ms_ += 3'600'000});
  }
  Record(clicks);
  Recompute();
  EXPECT_TRUE(responses().empty());
  EXPECT_EQ(Recommended({"u0", 50}), Recommended({.user = "u0", .count = 50, .exploration = 0}));
}

}  // namespace
}  // namespace gingham
