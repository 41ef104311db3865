#include "core/fit/update.h"

#include <numeric>
#include <ranges>

#include "core/fit/full_fit.h"
#include "core/fit/update_check.h"
#include "core/lists/source_fit.h"
#include "core/lists/sources/successors.h"
#include "core/model/load_ratings.h"
#include "service/engine/live/live_model.h"
#include "storage/models/model_codec.h"
#include "storage/stored_ratings.h"
#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"

namespace gingham {
namespace {

class Updates : public EngineFixture {
 protected:
  Updates() { planted_ = Plant({{800, 300}, {4, 3}, 40, 0.05, PlantedValues::kStars}); }

  const Model& Serving() { return engine_->publisher().Serving()->model(); }
  uint32_t UpdatesAfterRun() {
    return Recompute().model.value_or(ModelSummary{.updates = 99}).updates;
  }

  template <typename Work>
  auto WithReader(const Work& work) {
    StoredRatings reader(engine_->store(), engine_->store().Latest(),
                         Serving().summary.event_weights);
    return work(reader);
  }

  // Counts the blocks, degrees and digests in the plainest way.
  void ExpectExactTotals(const Model& model) {
    const Ratings ratings =
        WithReader([&](RatingReader& reader) { return LoadRatings(reader, monitor_); });
    ASSERT_EQ(model.rosters.users.ids, ratings.ids.users);
    ASSERT_EQ(model.rosters.items.ids, ratings.ids.items);
    std::vector<Block> blocks(model.blocks.size());
    for (uint32_t user = 0; user < ratings.ids.users.size(); ++user) {
      uint64_t digest = 0;
      ratings.values.users.ForEach(user, [&](uint32_t item, float value) {
        Block& block =
            blocks[model.rosters.users.labels[user] * model.rosters.items.clusters.size() +
                   model.rosters.items.labels[item]];
        block = {block.count + 1, block.likes + (model.predictor.scale.IsLike(value) ? 1 : 0),
                 block.mean + model.predictor.scale.Bounded(value)};
        digest += RatingDigest(HashBytes(ratings.ids.items[item]), value);
      });
      const auto& waiting = model.rosters.users.waiting;
      const auto own = std::ranges::find(waiting, user, &WaitingMember::row);
      EXPECT_EQ(own != waiting.end() ? own->digest : model.rosters.users.digests[user], digest);
    }
    EXPECT_EQ(model.lists.likes, CountLikes(ratings.values.items, model.predictor.scale));
    for (size_t i = 0; i < blocks.size(); ++i) {
      EXPECT_EQ(model.blocks[i].count, blocks[i].count);
      EXPECT_EQ(model.blocks[i].likes, blocks[i].likes);
      EXPECT_NEAR(model.blocks[i].mean * static_cast<double>(blocks[i].count), blocks[i].mean,
                  1e-6);
    }
    EXPECT_EQ(model.summary.shape.ratings, ratings.size());
    CheckConsistent(model);
  }

  // The update that counts everything afresh, as it must once the journal has been folded.
  Model Recounted(Model previous) {
    previous.lists.likes.clear();
    return WithReader(
        [&](RatingReader& reader) { return UpdateModel(previous, reader, monitor_).value(); });
  }

  Monitor monitor_;
};

TEST_F(Updates, TakeInNewMembersChangesAndDeletions) {
  Train();
  const Quality held_out = Serving().summary.held_out;
  Put(RatingsLike(Side::kUsers, 3, "ada", 40));
  Put(RatingsLike(Side::kItems, 5, "tea", 60));
  Apply(DeleteMember{Side::kItems, "i9"});
  Apply(DeleteMember{Side::kUsers, "u7"});
  Put(RatingsLike(Side::kUsers, 3, "u7", 40));  // Another person under the same id.
  Record(std::vector<Event>{{{"u1", "i2"}, "view"}});
  EXPECT_EQ(UpdatesAfterRun(), 0);  // A new kind of event needs a weight.
  Put(RatingsLike(Side::kUsers, 3, "bo", 40));
  Put(RatingsLike(Side::kItems, 5, "jam", 60));
  Apply(DeleteMember{Side::kItems, "i11"});
  Apply(DeleteMember{Side::kUsers, "u8"});
  Put(RatingsLike(Side::kUsers, 3, "u8", 40));
  Record(std::vector<Event>{{{"u2", "jam"}, "view"}, {{"cy", "i2"}, "view"}});
  Reopen();
  EXPECT_EQ(UpdatesAfterRun(), 1);
  ExpectExactTotals(Serving());
  EXPECT_EQ(MembershipOf(Side::kUsers, "bo").basis, Basis::kModel);
  for (const char* id : {"bo", "u8"})
    EXPECT_EQ(MembershipOf(Side::kUsers, id).cluster, MembershipOf(Side::kUsers, "u3").cluster);
  EXPECT_EQ(MembershipOf(Side::kItems, "jam").cluster, MembershipOf(Side::kItems, "i5").cluster);
  EXPECT_NEAR(Serving().summary.held_out.rmse.value_or(0), held_out.rmse.value_or(9), 0.05);
}

TEST_F(Updates, GiveWayToAFullRunWhenTheWholeHasChanged) {
  Train();
  const auto after = [&](double value, int users) {
    for (int user = 0; user < users; ++user)
      Put(std::vector<Rating>(1, {{fmt::format("new {} {}", value, user), "i1"}, value}));
    return UpdatesAfterRun();
  };
  EXPECT_EQ(after(3, 1), 1);
  EXPECT_EQ(after(4, 1), 2);
  EXPECT_EQ(engine_->StartRun({}, 0, true)->Get().outcome, Outcome::kPublished);
  EXPECT_EQ(engine_->StartRun({}, 0, true)->Get().outcome, Outcome::kUnchanged);
  EXPECT_EQ(after(9999, 1), 0);
  EXPECT_THAT(Serving().summary.warning, testing::HasSubstr("9999"));
  Put(ListOf(std::span(planted_.ratings).first(planted_.ratings.size() / 9)));
  EXPECT_EQ(UpdatesAfterRun(), 0);

  PutItems tagged;
  for (size_t item = 0; item < 100; ++item)
    tagged.items.push_back({.id = IdOf(Side::kItems, item), .tags = {"sale"}});
  Apply(PutItems{{tagged.items[0]}});
  EXPECT_EQ(UpdatesAfterRun(), 1);
  Apply(tagged);
  EXPECT_EQ(UpdatesAfterRun(), 0);
}

TEST_F(Updates, GoByTheNamesOfKindsAndNotTheirNumber) {
  const FitOptions options{.event_weights = {{"later", 5}}};
  const auto after = [&](const std::string& kind) {
    Record(std::vector<Event>{{{"ada", "i1"}, kind}});
    return Recompute(options).model.value().updates;
  };
  Put(ListOf(planted_.ratings));
  EXPECT_EQ(after("view"), 0);
  EXPECT_EQ(after("view"), 1);
  EXPECT_EQ(after("other"), 0);
  EXPECT_EQ(after("later"), 0);
  EXPECT_EQ(after("later"), 1);
}

TEST_F(Updates, NewUsersWhoFitNoClusterDoNotCarryItemsOff) {
  Train();
  const std::vector<Membership> before = AllMembers(Side::kItems);
  const auto moved = [&] {
    const std::vector<Membership> now = AllMembers(Side::kItems);
    return std::ranges::count_if(std::views::iota(size_t{0}, now.size()),
                                 [&](size_t i) { return now[i].cluster != before[i].cluster; });
  };
  const auto flood = [&](const std::string& name, int users) {
    std::vector<Rating> ratings;
    for (int n = 0; n < 8 * users; ++n)
      ratings.push_back({{name + std::to_string(n / 8), IdOf(Side::kItems, n % 8)}, 5});
    Put(ratings);
  };
  flood("first", 350);
  EXPECT_EQ(UpdatesAfterRun(), 1);
  EXPECT_EQ(moved(), 0);
  Reopen();
  flood("second", 1);  // The items are folded in, now that the model has their raters.
  EXPECT_EQ(moved(), 0);
  EXPECT_EQ(UpdatesAfterRun(), 2);
  EXPECT_EQ(moved(), 0);
}

TEST_F(Updates, OneThatHarmsEarlierRatingsGivesWayToAFullRun) {
  Train();
  // Most users turn their ratings of a few items round, and outvote the others.
  std::vector<Rating> ratings;
  const uint32_t cluster = planted_.truth.items.labels[0];
  for (size_t user = 0; user < 600; ++user) {
    for (size_t item = 0, taken = 0; taken < 4; ++item) {
      if (planted_.truth.items.labels[item] != cluster) continue;
      const double usual = planted_.blocks[planted_.truth.users.labels[user]][cluster];
      ratings.push_back(
          {{IdOf(Side::kUsers, user), IdOf(Side::kItems, item)}, usual > 3 ? 1.0 : 5.0});
      ++taken;
    }
  }
  Put(ratings);
  const std::optional<std::string> why = WithReader([&](RatingReader& reader) {
    return WhyUpdateIsWorse(UpdateModel(Serving(), reader, monitor_).value(), Serving(), reader,
                            monitor_);
  });
  EXPECT_THAT(why.value_or(""), testing::HasSubstr("earlier ratings"));
  EXPECT_EQ(UpdatesAfterRun(), 0);
}

TEST_F(Updates, OneOfLikesAloneIsJudgedByWhatItRanksFirst) {
  std::vector<Rating> log = HabitualRatings(0, 0);
  for (Rating& rating : log) rating.value = 1;
  const size_t cut = log.size() * 96 / 100;
  Put(std::span(log).first(cut));
  Recompute();
  Put(std::span(log).subspan(cut));
  WithReader([&](RatingReader& reader) {
    Model update = UpdateModel(Serving(), reader, monitor_).value();
    EXPECT_EQ(WhyUpdateIsWorse(update, Serving(), reader, monitor_), std::nullopt);
    Dense& items = update.predictor.interest.items;
    items = RandomDense(items.rows(), items.cols(), 1, 1);
    EXPECT_THAT(WhyUpdateIsWorse(update, Serving(), reader, monitor_).value_or(""),
                testing::HasSubstr("below a random item"));
  });
}

TEST_F(Updates, FollowATimedLogAndDoNotDependOnThreads) {
  const std::vector<Rating> log = HabitualRatings(0.2, 0.3);
  const size_t cut = log.size() * 96 / 100;
  Put(std::span(log).first(cut));
  Recompute();
  ASSERT_TRUE(Serving().summary.uses_times);
  Put(std::span(log).subspan(cut));
  std::vector<std::string> bytes;
  for (const int threads : {1, 4}) {
    RunOnThreads(threads, [&] {
      const std::optional<Model> model = WithReader(
          [&](RatingReader& reader) { return UpdateModel(Serving(), reader, monitor_); });
      if (!model) return;
      ExpectExactTotals(*model);
      EXPECT_GT(model->lists.clock.horizon_ms, log[cut].time_ms);
      bytes.push_back(EncodeModel(*model));
    });
  }
  ASSERT_EQ(bytes.size(), 2);
  EXPECT_TRUE(bytes[0] == bytes[1]);
}

TEST_F(Updates, CarryTheCountsToWhereCountingAfreshEnds) {
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  const std::vector<Rating> log = HabitualRatings(0.2, 0.3);
  size_t sent = log.size() * 94 / 100;
  Put(std::span(log).first(sent));
  Recompute();
  for (uint32_t run = 1; run <= 5; ++run) {
    const size_t count = log.size() / 100;
    Put(std::span(log).subspan(std::exchange(sent, sent + count), count));
    // One that comes too late for the trends shows that they were not counted afresh.
    if (run == 5) Put(std::vector<Rating>{{{"late", log[0].ids.items}, 5, log[0].time_ms}});
    ASSERT_EQ(UpdatesAfterRun(), run);
    ExpectExactTotals(Serving());
  }
  const Model& carried = Serving();
  const Model fresh = Recounted(carried);
  EXPECT_EQ(std::pair(carried.lists.clock.missed, fresh.lists.clock.missed),
            (std::pair<uint64_t, uint64_t>(1, 0)));
  EXPECT_EQ(carried.lists.clock.horizon_ms, fresh.lists.clock.horizon_ms);
  EXPECT_EQ(carried.lists.clock.later_users, fresh.lists.clock.later_users);
  EXPECT_NEAR(carried.lists.clock.reading, fresh.lists.clock.reading, 2);

  const auto strength = [](const Model& model, size_t item) {
    float sum = 0;
    for (const Successor& next : SuccessorsIn(model.lists)[item])
      sum += next.after + next.before / 2;
    return sum;
  };
  for (size_t item = 0; item < fresh.lists.likes.size(); ++item) {
    if (fresh.rosters.items.ids[item] == log[0].ids.items) continue;
    const float likes = fresh.lists.trends.items[item].counts[kSlowLikes];
    EXPECT_NEAR(carried.lists.trends.items[item].counts[kSlowLikes], likes, 0.01 * likes + 1e-3);
    EXPECT_NEAR(strength(carried, item), strength(fresh, item),
                0.05 * strength(fresh, item) + 1e-3);
  }
  const auto current = [](const Model& model) {
    return static_cast<double>(
        std::ranges::count(model.predictor.drift.users, true, &Drift::current));
  };
  EXPECT_GT(current(fresh), 0);
  EXPECT_NEAR(current(carried), current(fresh), 0.3 * current(fresh));
}

TEST_F(Updates, CountAfreshAfterADeletionOrManyLateRatings) {
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  const std::vector<Rating> log = HabitualRatings(0.2, 0.3);
  Put(log);
  Recompute();
  const auto missed_after = [&](const std::string& user, size_t count) {
    for (size_t i = 0; i < count; ++i)
      Put(std::vector<Rating>{{{user + std::to_string(i), log[0].ids.items}, 5, log[0].time_ms}});
    EXPECT_GT(UpdatesAfterRun(), 0);
    ExpectExactTotals(Serving());
    return Serving().lists.clock.missed;
  };
  EXPECT_EQ(missed_after("a", 1), 1);
  EXPECT_EQ(missed_after("b", 2), 3);
  EXPECT_EQ(missed_after("c", 50), 0);
  Apply(DeleteMember{Side::kUsers, "a0"});
  EXPECT_EQ(missed_after("d", 1), 0);
}

TEST_F(Updates, LeaveSlightlyChangedMembersOfLargeDataForLater) {
  planted_ = Plant({{1500, 1000}, {2, 2}, 200});
  Train();
  std::vector<Rating> more = RatingsLike(Side::kUsers, 3, "ada", 40);
  const std::vector<Rating> hit = RatingsLike(Side::kItems, 5, "tea", 1500);
  more.insert(more.end(), hit.begin(), hit.end());
  Put(more);
  const auto waiting = [&] {
    const std::vector<uint32_t>& degrees = Serving().predictor.degrees.users;
    return Serving().summary.shape.ratings - std::reduce(degrees.begin(), degrees.end(), 0.0);
  };
  EXPECT_EQ(UpdatesAfterRun(), 1);
  EXPECT_GT(waiting(), 0);
  ExpectExactTotals(Serving());
  EXPECT_EQ(MembershipOf(Side::kUsers, "ada").cluster, MembershipOf(Side::kUsers, "u3").cluster);
  Put(RatingsLike(Side::kUsers, 3, "bo", 1));
  EXPECT_EQ(UpdatesAfterRun(), 2);
  EXPECT_EQ(waiting(), 0);
  ExpectExactTotals(Serving());
}

TEST_F(Updates, AModelOfASampleExtendsToEveryone) {
  Train();
  std::vector<Model> models;
  for (const int threads : {1, 4}) {
    RunOnThreads(threads, [&] {
      models.push_back(WithReader([&](RatingReader& reader) {
        return FitStored(reader, {}, nullptr, monitor_, {1000, 1000, 0.3});
      }));
    });
  }
  EXPECT_TRUE(EncodeModel(models[0]) == EncodeModel(models[1]));
  ExpectExactTotals(models[0]);
  EXPECT_GT(Accuracy(models[0], planted_), Accuracy(Serving(), planted_) - 0.01);
}

}  // namespace
}  // namespace gingham
