#include <atomic>
#include <thread>

#include "service/engine/lookups/rating_lists.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/reference_store.h"
#include "tests/support/shop_data.h"

// These also run under ThreadSanitizer.

namespace gingham {
namespace {

using testing::Contains;
using testing::Field;
using testing::Not;

TEST(StoreConcurrency, ViewsHoldWholeBatchesAndNeverChange) {
  const TempDir folder;
  Store store(folder / "store", {.create = true, .fold_after = 500});
  std::atomic<uint64_t> next = 0;
  std::vector<std::jthread> writers;
  writers.reserve(4);
  for (int i = 0; i < 4; ++i) {
    writers.emplace_back([&] {
      for (uint64_t batch = next++; batch < 400; batch = next++)
        store.Submit(NumberedBatch(batch)).get();
    });
  }
  std::vector<std::pair<View, RatingMap>> seen;
  while (store.sequence() < 400 * kBatchSize) {
    const View view = store.Latest();
    ASSERT_EQ(seen.emplace_back(view, Contents(store, view)).second.size(), view.sequence());
    ASSERT_EQ(view.sequence() % kBatchSize, 0);
    if (seen.size() > 20) seen.erase(seen.begin() + 10);
  }
  store.Compact();
  for (const auto& [view, contents] : seen)
    ASSERT_EQ(Contents(store, view, Side::kItems), contents);
}

using EngineConcurrency = EngineFixture;

TEST_F(EngineConcurrency, AcknowledgedWritesShowAtOnceDuringRunsFoldsAndRollbacks) {
  options_.store.fold_after = 300;
  options_.schedule.after_changes = 1;
  Reopen();
  Train();
  const auto churn = [&](const std::stop_token& stop, const std::string& name) {
    for (uint32_t i = 0; !stop.stop_requested(); ++i) {
      const std::string user = name + std::to_string(i);
      Put(RatingsLike(Side::kUsers, i % 160, user, 30));
      EXPECT_NE(MembershipOf(Side::kUsers, user).basis, Basis::kFallback);
      EXPECT_EQ(Recommended({user, 5000}).size(), 90);
      Apply(DeleteMember{Side::kUsers, user});
      EXPECT_THAT(AllMembers(Side::kUsers), Not(Contains(Field(&Membership::id, user))));
    }
  };
  const std::jthread first(churn, "first");
  const std::jthread second(churn, "second");
  for (int round = 0; round < 3; ++round) {
    const uint64_t version = engine_->Ask().version();
    ASSERT_TRUE(Eventually(
        [&] { return engine_->GetStatus().model.value_or(ModelSummary()).version > version; }));
    engine_->publisher().Activate(version);
    engine_->CreateBackup();
  }
}

TEST_F(EngineConcurrency, EveryQueryWorksWhileEventsAndRecordsArriveAndUpdatesRun) {
  options_.store.fold_after = 3000;
  options_.update_rule = {
      .fewest_ratings = 0, .fewest_members_for_patch = 0, .patched_changes_for_member = 0.2};
  Reopen();
  Record(Purchases());
  Record(std::vector(5000, Event{{"busy", "p1"}, "view"}));
  Recompute();
  std::atomic<size_t> sent = 5000;
  const auto write = [&](const std::stop_token& stop) {
    for (size_t i = 0; !stop.stop_requested(); ++i) {
      const std::string item = "new" + std::to_string(i % 20);
      Apply(PutItems{{{.id = item,
                       .title = item,
                       .tags = {"tag", item},
                       .vector = {1, static_cast<float>(i)}}}});
      Apply(PutUsers{{{"c1", {item}}}});
      Apply(RecordEvents{{{{"busy", "p1"}, "view"},
                          {{"c1", item}, "view", 1, {}, "", {}, {"phone"}},
                          {{"c2", item}, "shown"}}});
      ++sent;
      if (i % 7 == 0) Apply(DeleteMember{Side::kItems, item});
    }
  };
  const auto ask = [&](const std::stop_token& stop) {
    const Store& store = engine_->store();
    while (!stop.stop_requested()) {
      const Queries queries = engine_->Ask();
      for (const char* user : {"busy", "c1", "c2"}) {
        const ListQuery query{.user = user,
                              .explain = true,
                              .filter = "NOT tags:other",
                              .include_records = true,
                              .context = {"phone"}};
        EXPECT_EQ(queries.Recommend(query).entries.size(), 10);
        EXPECT_EQ(queries.Trending({}, query).entries.size(), 10);
        EXPECT_EQ(queries.Together(std::vector<std::string>{"p1", "new1"}, query).entries.size(),
                  10);
        EXPECT_EQ(queries.SimilarItems("p1", query).entries.size(), 10);
      }
      EXPECT_EQ(queries.Audience("p1", 3).entries.size(), 3);
      EXPECT_FALSE(queries.Clusters(Side::kItems).empty());
      const size_t acknowledged = sent;
      size_t paged = 0;
      PageRequest request{2000};
      do {
        const Page<Event> page = ListEvents(store, store.Latest(), "busy", request);
        paged += page.entries.size();
        request.token = page.next_token;
      } while (!request.token.empty());
      EXPECT_GE(paged, acknowledged);
    }
  };
  const std::array<std::jthread, 4> threads = {std::jthread(write), std::jthread(write),
                                               std::jthread(ask), std::jthread(ask)};
  for (int round = 0; round < 4; ++round) {
    const size_t before = sent;
    ASSERT_TRUE(Eventually([&] { return sent > before + 20; }));
    EXPECT_EQ(Recompute().outcome, Outcome::kPublished);
    EXPECT_GE(engine_->GetStatus().totals.events, before);
  }
}

}  // namespace
}  // namespace gingham
