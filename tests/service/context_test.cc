#include "service/engine/live/live_model.h"
#include "service/engine/lookups/item_lookups.h"
#include "service/engine/lookups/rating_lists.h"
#include "storage/models/model_codec.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/shop_data.h"

// Users' records, and the contexts of events and requests.

namespace gingham {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::Field;
using testing::ResultOf;
using Tags = std::vector<std::string>;

constexpr int64_t kStartMs = 1'700'000'000'000;

std::string RegionOf(size_t aisle) { return fmt::format("region:{}", aisle); }

class ContextTest : public EngineFixture {
 protected:
  // Visitors mostly keep to their region's aisle. Their devices and sessions say nothing.
  std::vector<Event> Visits(size_t count, bool timed) {
    std::vector<Event> events;
    for (size_t visit = 0; visit < count; ++visit) {
      const size_t region = random_.Below(kAisles);
      const Tags context = {RegionOf(region), fmt::format("device:{}", random_.Below(3)),
                            fmt::format("session:{}", random_.Next())};
      const std::string user = fmt::format("v{}", visitors_++);
      for (size_t clicks = 1 + random_.Below(3); clicks > 0; --clicks) {
        const size_t item =
            random_.Chance(0.8) ? 50 * region + random_.Below(50) : random_.Below(kProducts);
        now_ms_ += timed ? 60'000 : 0;
        events.push_back({{user, fmt::format("p{}", item)}, "view", 1, now_ms_, "", {}, context});
      }
    }
    return events;
  }

  Tags TagsOf(const std::string& user) { return GetUsers(engine_->store(), Tags{user}).at(0).tags; }

  Random random_{1};
  size_t visitors_ = 0;
  int64_t now_ms_ = kStartMs;
};

class TimedOrNot : public ContextTest, public testing::WithParamInterface<bool> {};
INSTANTIATE_TEST_SUITE_P(Times, TimedOrNot, testing::Bool());

TEST_P(TimedOrNot, ATagCountsFromTheRequestOrTheRecordAndOnlyIfItMatters) {
  Record(Visits(5000, GetParam()));
  Recompute();
  size_t trending_in_aisle = 0;
  for (size_t aisle = 0; aisle < kAisles; ++aisle) {
    const ListQuery query{
        .count = 5, .explain = true, .context = {"device:1", RegionOf(aisle), "unheard of"}};
    const RankedList list = engine_->Ask().Recommend(query);
    EXPECT_THAT(list.entries, Each(Field(&Scored::id, ResultOf(AisleOf, aisle))));
    EXPECT_EQ(list.entries.at(0).reason.value().tag, RegionOf(aisle));
    for (const Scored& entry : engine_->Ask().Trending({}, query).entries)
      trending_in_aisle += AisleOf(entry.id) == aisle ? 1 : 0;
    Apply(PutUsers{{{"ada", {RegionOf(aisle)}}}});
    EXPECT_THAT(Recommended({"ada", 5}), Each(ResultOf(AisleOf, aisle)));
  }
  // All items are equally popular, so whichever has just been clicked anywhere is a trend too.
  EXPECT_GT(trending_in_aisle, 5 * kAisles / 2);
  const Scored top = engine_->Ask().Trending({}, {}).entries.at(0);
  const RankedList on_device =
      engine_->Ask().Trending({}, {.allow = {top.id}, .context = {"device:1"}});
  EXPECT_NEAR(on_device.entries.at(0).score / top.score, 1, 0.2);
}

TEST_F(ContextTest, ANewTagTrendsAtOnceAndListsDependOnlyOnWhatIsStored) {
  Record(Visits(3000, true));
  Recompute();
  const ListQuery query{.count = 3, .context = {"club"}};
  PutUsers members;
  for (size_t n = 0; n < 40; ++n) {
    Record(Visits(30, true));
    const UserChange& member = members.users.emplace_back(fmt::format("m{}", n), Tags{"club"});
    Record(std::vector<Event>{{{member.id, "p7"}, "view", 1, ++now_ms_}});
    Recommended(query);
  }
  Apply(members);
  const std::vector<Scored> list = engine_->Ask().Trending({}, query).entries;
  EXPECT_GT(list.at(0).score,
            3 * engine_->Ask().Trending({}, {.allow = {"p7"}}).entries.at(0).score);
  EXPECT_EQ(list.at(0).id, "p7");
  const std::vector<Scored> regional = engine_->Ask().Recommend({.context = {RegionOf(1)}}).entries;
  Reopen();
  EXPECT_EQ(engine_->Ask().Trending({}, query).entries, list);
  EXPECT_EQ(engine_->Ask().Recommend({.context = {RegionOf(1)}}).entries, regional);
}

TEST_F(ContextTest, TrendingKeepsToTheTagEvenIfItsFastCountsAreTooSmallToTell) {
  Record(Visits(3000, true));
  Recompute();
  Model model = engine_->Ask().live().model();
  model.lists.trends.trending = kFastLikes;
  engine_->publisher().Publish(std::move(model), std::nullopt);
  const auto score = [&](const Tags& context) {
    return engine_->Ask().Trending({}, {.allow = {"p7"}, .context = context}).entries.at(0).score;
  };
  EXPECT_GT(score({RegionOf(0)}), 2 * score({RegionOf(1)}));
}

TEST_F(ContextTest, AModelKeepsABoundedNumberOfTags) {
  // Each tag is shared by a few users, and there are `tags` of them.
  const auto model_bytes = [&](size_t tags) {
    std::vector<Event> events;
    for (size_t n = 0; n < 12'000; ++n) {
      Tags context;
      for (size_t k = 0; k < 8; ++k) context.push_back(std::to_string(Mix(n / 2, k) % tags));
      events.push_back({{fmt::format("v{}", n), fmt::format("p{}", n / 2 % 40)},
                        "view",
                        1,
                        kStartMs,
                        "",
                        {},
                        context});
    }
    Record(events);
    engine_->StartRun({}, 0, true)->Get();
    return EncodeModel(engine_->Ask().live().model()).size();
  };
  const size_t with_few = model_bytes(8);
  EXPECT_LT(model_bytes(40'000), with_few + 4096 * 200);
}

TEST_F(ContextTest, ProfilesShowUserTagsAndManyNewRecordsCallForAFullRun) {
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  Record(Purchases());
  Recompute();
  PutUsers records;
  for (size_t n = 0; n < kCustomers; ++n)
    records.users.push_back({fmt::format("c{}", n), {RegionOf(n % kAisles), "member"}});
  Apply(PutUsers{{records.users[0]}});
  EXPECT_EQ(Recompute().model.value().updates, 1);
  Apply(records);
  EXPECT_EQ(Recompute().model.value().updates, 0);
  const std::vector<ClusterInfo> clusters = engine_->Ask().Clusters(Side::kUsers);
  const auto own =
      std::ranges::find(clusters, MembershipOf(Side::kUsers, "c4").cluster, &ClusterInfo::id);
  ASSERT_THAT(own->profile.user_tags, ElementsAre(Field(&Trait::name, RegionOf(4))));
  EXPECT_NEAR(own->profile.user_tags[0].lift, kAisles, 0.1);
}

TEST_F(ContextTest, APutReplacesOrClearsTagsAndBadOnesAreRefused) {
  Apply(PutUsers{{{"ada", {"old"}}, {"ada", {"b", "a", "b"}}, {"ada"}}});
  Reopen();
  EXPECT_THAT(TagsOf("ada"), ElementsAre("b", "a"));
  const std::vector<std::pair<Write, std::string>> cases = {
      {PutUsers{{{"ada", {"lost"}}, {"bo", Tags(65, "a")}}}, "users[1].tags has 65 entries"},
      {PutUsers{{{"ada", {std::string(101, 'a')}}}}, "users[0].tags[0] is 101 bytes"},
      {PutUsers{{{"ada", {}, {"title"}}}}, "which is not tags"},
      {RecordEvents{{{{"ada", "x"}, "view", 1, {}, "", {}, Tags(9, "a")}}},
       "events[0].context has 9"},
      {RecordEvents{{{{"ada", "x"}, "view", 1, {}, "", {}, {""}}}}, "context[0] is empty"}};
  for (const auto& [write, words] : cases)
    EXPECT_TRUE(Fails([&, &bad = write] { Apply(bad); }, ErrorCode::kInvalidArgument, words));
  EXPECT_TRUE(Fails([&] { Recommended({.context = Tags(9, "a")}); }, ErrorCode::kInvalidArgument,
                    "the limit is 8"));
  EXPECT_THAT(TagsOf("ada"), ElementsAre("b", "a"));
  Apply(PutUsers{{{"ada", {}, {"tags"}}}});
  EXPECT_THAT(TagsOf("ada"), ElementsAre());
}

TEST_F(ContextTest, ARecordAndContextsLeaveTheDiskWithTheirUserAndContextsWithTheirEvents) {
  Apply(PutUsers{{{"ada", {"ada's record"}}, {"bo", {"bo's record"}}}});
  Record(std::vector<Event>{{{"ada", "x"}, "view", 1, kStartMs, "", {}, {"ada's context"}},
                            {{"bo", "x"}, "view", 1, kStartMs - 9, "", {}, {"bo's context"}},
                            {{"cy", "x"}, "view", 1, kStartMs, "", {}, {"cy's context"}}});
  engine_->store().Compact();
  ASSERT_TRUE(FilesContain(folder_ / "store", "ada's context"));
  Apply(DeleteMember{Side::kUsers, "ada"});
  engine_->store().Expire(kStartMs);
  engine_->store().Compact();
  for (const char* gone : {"ada's record", "ada's context", "bo's context"})
    EXPECT_FALSE(FilesContain(folder_ / "store", gone)) << gone;
  EXPECT_TRUE(FilesContain(folder_ / "store", "cy's context"));
  EXPECT_THAT(TagsOf("ada"), ElementsAre());
  EXPECT_THAT(TagsOf("bo"), ElementsAre("bo's record"));
}

TEST_F(ContextTest, LongContextsMakeRepliesShorterAndNoneIsLost) {
  std::vector<Event> events;
  for (int64_t n = 0; n < 5000; ++n)
    events.push_back(
        {{"ada", "x"}, "view", 1, kStartMs + n, "", {}, Tags(8, fmt::format("{:100}", n % 3))});
  Record(events);
  const Store& store = engine_->store();
  const Page<Event> first = ListEvents(store, store.Latest(), "ada", {5000});
  EXPECT_LT(first.entries.size(), 4900);
  EXPECT_EQ(ListEvents(store, store.Latest(), "ada", {5000, first.next_token}).entries.size(),
            5000 - first.entries.size());
  std::vector<Event> exported;
  ExportEvents(store, store.Latest(), [&](const std::vector<Event>& part) {
    EXPECT_LT(part.size(), 4900);
    exported.insert(exported.end(), part.begin(), part.end());
    return true;
  });
  EXPECT_TRUE(exported == events);
}

}  // namespace
}  // namespace gingham
