#include <sys/resource.h>

#include "core/base/coding.h"
#include "core/base/control_groups.h"
#include "service/engine/runs/memory.h"
#include "storage/db/database.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/faulty_disk.h"

namespace gingham {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::SizeIs;

class PipelineTest : public EngineFixture {
 protected:
  bool Serves(uint64_t version) {
    return Eventually([&] { return engine_->Ask().version() == version; });
  }
  bool EndsWith(Outcome outcome) {
    return Eventually([&] { return engine_->GetStatus().last_run.outcome == outcome; });
  }
};

TEST_F(PipelineTest, DoesNothingWhenNothingChanged) {
  Train();
  EXPECT_EQ(Recompute().outcome, Outcome::kUnchanged);
  Reopen();
  EXPECT_EQ(Recompute().outcome, Outcome::kUnchanged);
  EXPECT_EQ(Recompute({{.seed = 1}}).outcome, Outcome::kPublished);
  EXPECT_EQ(engine_->Ask().version(), 2);
}

TEST_F(PipelineTest, ARunWithNoCallsToServeKeepsItsPriority) {
  const int usual = ::getpriority(PRIO_PROCESS, 0);
  Put(ListOf(planted_.ratings));
  const auto job = engine_->StartRun({});
  do {
    for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task"))
      ASSERT_LE(::getpriority(PRIO_PROCESS, std::stoi(thread.path().filename())),
                std::max(usual, -1));
  } while (!job->WaitFor(std::chrono::milliseconds(1)));
  EXPECT_EQ(job->Get().outcome, Outcome::kPublished);
}

TEST_F(PipelineTest, RunsOnATimerButOnlyAfterAChange) {
  Put(ListOf(planted_.ratings));
  options_.schedule.every = 10ms;
  Reopen();
  ASSERT_TRUE(Serves(1));
  EXPECT_FALSE(engine_->publisher().Await(1, 300ms).has_value());
  Apply(PutRatings{{{{"u0", "new"}, 1}}});
  EXPECT_TRUE(Serves(2));
}

TEST_F(PipelineTest, RunsAfterEnoughChanges) {
  options_.schedule.after_changes = 100;
  Reopen();
  const std::vector<Rating> ratings = ListOf(planted_.ratings);
  Put(std::span(ratings).first(99));
  EXPECT_FALSE(engine_->publisher().Await(0, 300ms).has_value());
  Put(std::span(ratings).subspan(99, 1));
  EXPECT_TRUE(Serves(1));
}

TEST_F(PipelineTest, AFailedOrCancelledRunLeavesTheOldModelAndSaysWhy) {
  EXPECT_TRUE(Fails([&] { Recompute(); }, ErrorCode::kFailedPrecondition, "no ratings"));
  Train();
  EXPECT_TRUE(Fails([&] { Recompute({{.clusters = {200, 0}}}); }, ErrorCode::kFailedPrecondition));
  EXPECT_EQ(engine_->GetStatus().last_run.outcome, Outcome::kFailed);
  EXPECT_THAT(engine_->GetStatus().last_run.reason, HasSubstr("only 160 users"));
  engine_->Stop();
  EXPECT_TRUE(Fails([&] { Recompute({{.seed = 1}}); }, ErrorCode::kCancelled));
  EXPECT_EQ(engine_->Ask().version(), 1);
}

TEST_F(PipelineTest, ARunThatWouldNotFitInMemoryIsRefusedAndServingGoesOn) {
  Train();
  RatingCounts rating_counts(engine_->store());
  Pipeline pipeline(engine_->store(), rating_counts, engine_->publisher());
  EXPECT_TRUE(Fails([&] { pipeline.Run({.options = {{.seed = 1}}, .memory = 100'000}, {}); },
                    ErrorCode::kResourceExhausted, "MiB of memory"));
  EXPECT_THAT(Recommended({"u0"}), SizeIs(10));
}

TEST(Memory, IsTheLeastThatTheMachineAndEachControlGroupHaveLeft) {
  const TempDir root;
  for (const char* folder : {"proc/self", "sys/fs/cgroup/outer/inner"})
    std::filesystem::create_directories(root / folder);
  root.Write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   100 kB\n");
  root.Write("proc/self/cgroup", "0::/outer/inner\n");
  root.Write("sys/fs/cgroup/outer/inner/memory.max", "max\n");
  EXPECT_EQ(AvailableMemory(root / ""), 102'400);
  root.Write("sys/fs/cgroup/outer/memory.max", "5000\n");
  root.Write("sys/fs/cgroup/outer/memory.stat", "file 3000\nanon 1200\n");
  EXPECT_EQ(AvailableMemory(root / ""), 3800);
}

TEST(Memory, TheEstimateGrowsWithTheClusters) {
  const Totals sparse{.ratings = 300'000, .members = {30'000, 20'000}};
  EXPECT_LT(MemoryForRun(sparse, {}), 300 << 20);
  EXPECT_GT(MemoryForRun(sparse, {.clusters = {256, 256}}), 450 << 20);
}

TEST(CpuQuota, IsTheLeastOfEveryControlGroupAboveTheProcess) {
  const TempDir root;
  for (const char* folder :
       {"proc/self", "sys/fs/cgroup/system.slice/g.service", "sys/fs/cgroup/cpu/old"})
    std::filesystem::create_directories(root / folder);
  root.Write("proc/self/cgroup", "0::/system.slice/g.service\n");
  root.Write("sys/fs/cgroup/system.slice/cpu.max", "max 100000\n");
  EXPECT_EQ(CpuQuota(root / ""), std::nullopt);
  root.Write("sys/fs/cgroup/system.slice/g.service/cpu.max", "150000 100000\n");
  EXPECT_EQ(CpuQuota(root / ""), 1.5);
  root.Write("proc/self/cgroup", "3:cpuset:/\n4:cpu,cpuacct:/old\n");
  root.Write("sys/fs/cgroup/cpu/old/cpu.cfs_quota_us", "50000\n");
  root.Write("sys/fs/cgroup/cpu/old/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(CpuQuota(root / ""), 0.5);
}

TEST_F(PipelineTest, AScheduledModelThatIsClearlyWorseIsWithheld) {
  Train();
  options_.schedule.every = 10ms;
  // Noise in every empty cell and in most of the others drowns what the old ratings said.
  std::vector<Rating> noise;
  for (uint32_t cell = 0; cell < 160 * 120; ++cell) {
    if (Mix(cell, 1) % 3 != 0)
      noise.push_back({{IdOf(Side::kUsers, cell / 120), IdOf(Side::kItems, cell % 120)},
                       Mix(cell) % 2 == 0 ? 1.0 : -1.0});
  }
  Put(noise);
  Reopen();
  ASSERT_TRUE(EndsWith(Outcome::kWithheld));
  EXPECT_THAT(engine_->GetStatus().last_run.reason, HasSubstr("clearly worse"));
  EXPECT_EQ(engine_->Ask().version(), 1);
  EXPECT_EQ(Recompute().outcome, Outcome::kPublished);
}

TEST_F(PipelineTest, MembersKeepTheirClusterIdsOverTwentyRecomputes) {
  planted_ = Plant({.members = {600, 600}, .clusters = {8, 8}, .ratings_per_user = 50, .seed = 3});
  std::ranges::sort(planted_.ratings, {},
                    [](const Entry& entry) { return Mix(entry.user, entry.item); });
  const std::vector<Rating> ratings = ListOf(planted_.ratings);
  const size_t step = ratings.size() / 120;
  Put(std::span(ratings).first(100 * step));
  Recompute();
  const BySide<std::vector<Membership>> first = {AllMembers(Side::kUsers),
                                                 AllMembers(Side::kItems)};
  for (size_t run = 0; run < 20; ++run) {
    Put(std::span(ratings).subspan((100 + run) * step, step));
    const ModelSummary model = Recompute().model.value_or(ModelSummary{.moved = {600, 600}});
    EXPECT_LE(model.moved.users + model.moved.items, 12);
  }
  double kept = 0;
  for (const Side side : kSides) {
    for (const Membership& member : first[side])
      kept += MembershipOf(side, member.id).cluster == member.cluster ? 1 : 0;
  }
  std::printf("kept their cluster id: %.4f\n", kept / 1200);
  EXPECT_GE(kept / 1200, 0.99);
}

TEST_F(PipelineTest, AWarmRunFindsANewClusterAndGivesItANewId) {
  std::vector<Entry> late;
  std::vector<Entry> early;
  for (const Entry& entry : planted_.ratings)
    (planted_.truth.users.labels[entry.user] == 0 ? late : early).push_back(entry);
  Put(ListOf(early));
  Recompute();
  const std::vector<Membership> before = AllMembers(Side::kUsers);
  Put(ListOf(late));
  Recompute();
  for (const Membership& member : before)
    EXPECT_EQ(MembershipOf(Side::kUsers, member.id).cluster, member.cluster);
  EXPECT_EQ(MembershipOf(Side::kUsers, IdOf(Side::kUsers, late[0].user)).cluster, 4);
}

TEST_F(PipelineTest, KeepsTheLastFiveModelsAndARollbackSurvivesRestartAndTimer) {
  Train();
  const std::vector<Membership> members = AllMembers(Side::kUsers);
  Recompute({{.seed = 1}});
  for (uint64_t seed = 2; seed < 6; ++seed) Recompute({{Method::kSpectral, {2, 2}, seed}});
  EXPECT_THAT(engine_->publisher().List(), SizeIs(5));
  EXPECT_TRUE(Fails([&] { engine_->publisher().Activate(1); }, ErrorCode::kNotFound, "version 1"));
  engine_->publisher().Activate(2);
  EXPECT_GE(engine_->publisher().Await(6, 0ms).value_or(Announcement()).moved.users, 80);
  options_.schedule.every = 10ms;
  options_.fit.clustering.seed = 9;
  Reopen();
  EXPECT_FALSE(engine_->publisher().Await(1, 200ms).has_value());
  EXPECT_EQ(engine_->Ask().version(), 2);
  EXPECT_EQ(MembershipOf(Side::kUsers, members[0].id).cluster, members[0].cluster);
}

TEST_F(PipelineTest, AScheduledRunGivesWayToAnOperatorsChoice) {
  Train();
  const uint64_t announced = engine_->publisher().announced();
  engine_->publisher().Activate(1);
  EXPECT_FALSE(engine_->publisher().Publish(FitModel(RatingsOf(planted_)), announced).has_value());
}

TEST_F(PipelineTest, AModelFittedOnARestoredBackupFeedsTheLiveStore) {
  Train();
  Put(RatingsLike(Side::kUsers, 0, "before-backup", 40));
  engine_->CreateBackup();
  Put(RatingsLike(Side::kUsers, 0, "after-backup", 40));
  Apply(DeleteMember{Side::kUsers, "u9"});
  const std::optional<uint64_t> cluster = MembershipOf(Side::kUsers, "u0").cluster;

  RestoreBackup(folder_ / "backups", std::nullopt, folder_ / "elsewhere");
  Engine elsewhere(folder_ / "elsewhere", {});
  elsewhere.StartRun({})->Get();
  EXPECT_EQ(engine_->publisher().Import(elsewhere.publisher().Export(0)).version, 2);
  EXPECT_EQ(engine_->GetStatus().pending_changes, 0);
  EXPECT_EQ(MembershipOf(Side::kUsers, "before-backup").basis, Basis::kModel);
  EXPECT_EQ(MembershipOf(Side::kUsers, "after-backup").basis, Basis::kFoldIn);
  EXPECT_EQ(MembershipOf(Side::kUsers, "after-backup").cluster, cluster);
  EXPECT_EQ(MembershipOf(Side::kUsers, "u9").basis, Basis::kFallback);
}

TEST_F(PipelineTest, AnImportedModelServesWithoutItsRatingsAndHonoursDeletions) {
  Train();
  Engine empty(folder_ / "empty", options_);
  empty.publisher().Import(engine_->publisher().Export(1));
  EXPECT_EQ(empty.Ask().Members(Side::kUsers, std::nullopt, {}).entries, AllMembers(Side::kUsers));
  empty.Submit(DeleteMember{Side::kUsers, "u0"}).get();
  EXPECT_THAT(empty.Ask().Members(Side::kUsers, std::nullopt, {}).entries, SizeIs(159));
  Engine early(folder_ / "early", options_);
  early.Submit(DeleteMember{Side::kUsers, "u0"}).get();
  early.publisher().Import(engine_->publisher().Export(1));
  EXPECT_THAT(early.Ask().Members(Side::kUsers, std::nullopt, {}).entries, SizeIs(159));
}

TEST_F(PipelineTest, ADamagedModelIsReportedAndAnOlderOneServes) {
  Train();
  Recompute({{.seed = 1}});
  {
    Database::Batch batch(engine_->store().database());
    batch.Put(Table::kModels, "c" + NumberKey(2) + NumberKey(0),
              engine_->publisher().Export(2).substr(0, 999));
    engine_->store().database().WriteSynced(batch);
  }
  Reopen();
  EXPECT_EQ(engine_->Ask().version(), 1);
  EXPECT_THAT(engine_->GetStatus().warning, HasSubstr("model 2 cannot be served"));
}

TEST_F(PipelineTest, OnAFullDiskQueriesGoOnAndNoHalfModelIsPublished) {
  Train();
  engine_.reset();
  FaultyDisk disk;
  Engine engine([&](const StoreOptions& options) { return disk.Open(folder_ / "store", options); },
                {});
  disk.SetFull(true);
  EXPECT_TRUE(Fails([&] { engine.StartRun({{.seed = 1}})->Get(); }, ErrorCode::kResourceExhausted,
                    "disk is full"));
  EXPECT_EQ(engine.Ask().version(), 1);
  EXPECT_THAT(engine.Ask().Recommend({"u0"}).entries, SizeIs(10));
  disk.SetFull(false);
}

}  // namespace
}  // namespace gingham
