#include "service/engine/live/live_model.h"
#include "storage/db/database.h"
#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"

// Patches, and how a store saves one version of a model after another.
namespace gingham {
namespace {

class Versions : public EngineFixture {
 protected:
  Versions() {
    planted_ = Plant({{800, 300}, {4, 3}, 40, 0.05, PlantedValues::kStars});
    // A patch takes up to 110 changes.
    options_.update_rule = {
        .fewest_ratings = 0, .fewest_members_for_patch = 0, .patched_changes_for_member = 0.1};
    Reopen();
  }

  std::shared_ptr<const LiveModel> Serving() { return engine_->publisher().Serving(); }

  bool PatchesAfter(const std::vector<Rating>& ratings) {
    Put(ratings);
    EXPECT_EQ(Recompute().outcome, Outcome::kPublished);
    return Serving()->patch() != nullptr;
  }

  void AddUsers(const std::string& name, uint32_t count) {
    for (uint32_t i = 0; i < count; ++i)
      Put(RatingsLike(Side::kUsers, i, name + std::to_string(i), 40));
  }

  size_t BytesOf(uint64_t version) {
    size_t bytes = 0;
    engine_->store().database().Scan(
        Table::kModels, "c" + NumberKey(version), "c" + NumberKey(version + 1),
        [&](std::string_view, std::string_view chunk) { bytes += chunk.size(); });
    return bytes;
  }

  // The serving version, as it is read from the store, is byte for byte that in memory.
  void ExpectSavedExactly() {
    const ModelFile saved = engine_->store().models().Load(Serving()->version());
    EXPECT_TRUE(EncodeModel(saved.model, saved.patch ? &*saved.patch : nullptr) ==
                EncodeModel(Serving()->model(), Serving()->patch()))
        << "version " << Serving()->version();
  }

  void ExpectSizesAreCounts(bool in_summary) {
    for (const Side side : kSides) {
      std::map<uint64_t, uint64_t> counted;
      for (const Membership& member : AllMembers(side)) ++counted[member.cluster.value_or(0)];
      for (const ClusterInfo& cluster : engine_->Ask().Clusters(side))
        EXPECT_EQ(cluster.size, counted[cluster.id]);
      if (!in_summary) continue;
      for (const auto& [id, members] : Serving()->summary().cluster_sizes[side])
        EXPECT_EQ(members, counted[id]);
    }
  }
};

TEST_F(Versions, APatchSharesTheTablesAndTakesInItsMembers) {
  Train();
  const std::shared_ptr<const LiveModel> first = Serving();
  Put(RatingsLike(Side::kUsers, 3, "ada", 30));
  const Prediction folded = PredictionOf({"ada", "i7"});
  EXPECT_EQ(MembershipOf(Side::kUsers, "ada").basis, Basis::kFoldIn);
  ASSERT_TRUE(PatchesAfter({}));
  ASSERT_TRUE(PatchesAfter(RatingsLike(Side::kItems, 5, "tea", 30)));
  EXPECT_EQ(Serving()->tables(), first->tables());
  EXPECT_LT(10 * BytesOf(3), BytesOf(1));
  EXPECT_EQ(Recompute().outcome, Outcome::kUnchanged);

  for (int start = 0; start < 2; ++start) {
    const ModelSummary summary = Serving()->summary();
    EXPECT_EQ(std::tuple(summary.version, summary.updates, summary.sequence),
              std::tuple(3, 2, engine_->store().sequence()));
    EXPECT_EQ(summary.shape.ratings, first->summary().shape.ratings + 60);
    EXPECT_EQ(summary.shape.members, (BySide<size_t>{801, 301}));
    EXPECT_EQ(MembershipOf(Side::kUsers, "ada").basis, Basis::kModel);
    EXPECT_EQ(MembershipOf(Side::kItems, "tea").cluster, MembershipOf(Side::kItems, "i5").cluster);
    EXPECT_NEAR(PredictionOf({"ada", "i7"}).rating, folded.rating, 0.1);
    ExpectSizesAreCounts(true);
    ExpectSavedExactly();
    if (start > 0) break;
    const std::vector<std::string> list = Recommended({.user = "ada"});
    Reopen();
    EXPECT_EQ(Recommended({.user = "ada"}), list);
  }
}

TEST_F(Versions, AnUpdateTakesAPatchsPlaceAfterManyChangesOrADeletion) {
  Train();
  EXPECT_TRUE(PatchesAfter(RatingsLike(Side::kUsers, 3, "ada", 60)));
  EXPECT_FALSE(PatchesAfter(RatingsLike(Side::kUsers, 4, "bo", 60)));
  EXPECT_EQ(Serving()->summary().updates, 2);
  EXPECT_EQ(Serving()->model().rosters.users.ids.size(), 802);

  Apply(DeleteMember{Side::kUsers, "u1"});
  ExpectSizesAreCounts(false);
  EXPECT_FALSE(PatchesAfter({}));
  EXPECT_TRUE(PatchesAfter(RatingsLike(Side::kUsers, 4, "cy", 5)));
  EXPECT_FALSE(PatchesAfter({{{"cy", "i1"}, 9999}}));
  EXPECT_EQ(Serving()->summary().updates, 0);
}

TEST_F(Versions, APatchGoesWithItsModelFile) {
  Train();
  ASSERT_TRUE(PatchesAfter(RatingsLike(Side::kUsers, 3, "ada", 30)));
  const std::string file = engine_->publisher().Export(0);
  const std::vector<BySide<std::string>> pair = {{"ada", "i7"}};

  Engine empty(folder_ / "empty", options_);
  empty.publisher().Import(file);
  EXPECT_EQ(empty.Ask().Memberships(Side::kUsers, std::array<std::string, 1>{"ada"})[0].basis,
            Basis::kModel);
  EXPECT_EQ(empty.Ask().Members(Side::kUsers, std::nullopt, {.size = 1000}).entries.size(), 801);

  const std::vector<std::string> list = Recommended({.user = "ada"});
  const double rating = PredictionOf(pair[0]).rating;
  engine_->publisher().Adopt(file);
  Reopen();
  EXPECT_EQ(Serving()->version(), 3);
  EXPECT_LT(4 * BytesOf(3), BytesOf(1));
  EXPECT_EQ(Recommended({.user = "ada"}), list);
  EXPECT_EQ(PredictionOf(pair[0]).rating, rating);
  EXPECT_EQ(MembershipOf(Side::kUsers, "ada").basis, Basis::kModel);
  ExpectSizesAreCounts(true);
}

TEST_F(Versions, EveryVersionOfATimedLogIsSavedExactlyAndOldOnesGo) {
  options_.update_rule.patched_changes_for_member = 0.01;
  Reopen();
  const std::vector<Rating> log = HabitualRatings(0.2, 0.3);
  size_t sent = log.size() * 9 / 10;
  Put(std::span(log).first(sent));
  Recompute();
  const size_t whole = BytesOf(1);
  Random random(1);
  int patches = 0;
  int differences = 0;
  for (int run = 0; run < 30; ++run) {
    const size_t count = random.Chance(0.3) ? 4 : 30;
    Put(std::span(log).subspan(std::exchange(sent, sent + count), count));
    // Its id sorts first, so every item gets another row.
    if (run % 7 == 3)
      Put(std::vector<Rating>{
          {{log[sent - 1].ids.users, fmt::format("!{}", run)}, 5, log[sent - 1].time_ms}});
    if (run == 12) Apply(DeleteMember{Side::kItems, log[0].ids.items});
    if (run == 20) engine_->publisher().Activate(Serving()->version() - 3);
    Recompute();
    ExpectSavedExactly();
    const bool is_small = 2 * BytesOf(Serving()->version()) < whole;
    (Serving()->patch() != nullptr ? patches : differences) += is_small ? 1 : 0;
  }
  EXPECT_GT(patches, 2);
  EXPECT_GT(differences, 10);
  for (const ModelSummary& kept : engine_->publisher().List())
    EXPECT_EQ(engine_->publisher().Activate(kept.version).sequence, kept.sequence);
  EXPECT_TRUE(Fails([&] { engine_->publisher().Activate(26); }, ErrorCode::kNotFound));
  EXPECT_EQ(BytesOf(1), 0);
}

TEST_F(Versions, APurgeReachesTheVersionsThatOthersRestOn) {
  Put(RatingsLike(Side::kUsers, 3, "first-to-go", 40));
  Train();
  for (int run = 0; run < 3; ++run) {
    AddUsers(fmt::format("run {} user ", run), 3);
    ASSERT_FALSE(PatchesAfter({}));
  }
  for (int run = 0; run < 5; ++run)
    ASSERT_TRUE(PatchesAfter(
        RatingsLike(Side::kUsers, 3, run == 0 ? "second-to-go" : std::to_string(run), 10)));
  for (const char* id : {"first-to-go", "second-to-go"}) {
    EXPECT_THAT(engine_->publisher().Export(0), testing::HasSubstr(id));
    Apply(DeleteMember{Side::kUsers, id});
    EXPECT_THAT(engine_->publisher().Export(0), testing::Not(testing::HasSubstr(id)));
  }
  engine_->store().Compact();

  // The files are compressed, so the values are searched as they are read.
  engine_->store().database().Scan(Table::kModels, {}, {},
                                   [](std::string_view, std::string_view bytes) {
                                     EXPECT_EQ(bytes.find("-to-go"), std::string_view::npos);
                                   });
  Reopen();
  EXPECT_EQ(engine_->publisher().List().size(), 5);
  for (const uint64_t version : {5, 9}) engine_->publisher().Activate(version);
  EXPECT_EQ(MembershipOf(Side::kUsers, "4").basis, Basis::kModel);
  EXPECT_FALSE(PatchesAfter({}));
  ExpectSavedExactly();
}

}  // namespace
}  // namespace gingham
