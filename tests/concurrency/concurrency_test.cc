#include <atomic>
#include <thread>

#include "tests/support/engine_fixture.h"
#include "tests/support/reference_store.h"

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

}  // namespace
}  // namespace gingham
