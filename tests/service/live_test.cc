#include <ranges>
#include <set>

#include "service/engine/lookups/rating_lists.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/reference_store.h"

// Answers between recomputes.

namespace gingham {
namespace {

using testing::Contains;
using testing::Not;

class LiveTest : public EngineFixture {
 protected:
  // Whether any answer still shows this member.
  bool Shows(Side side, const std::string& id) {
    const Queries queries = engine_->Ask();
    std::multiset<std::string> shown;
    for (const Membership& member : AllMembers(side)) shown.insert(member.id);
    for (const Scored& entry : SimilarTo(side, IdOf(side, 100), 5000).entries)
      shown.insert(entry.id);
    for (const std::string& item : Recommended({"nobody", 5000})) shown.insert(item);
    for (const std::string& item : Recommended({.user = "nobody", .allow = {id}}))
      shown.insert(item);
    for (const Side own : kSides) {
      for (const ClusterInfo& cluster : queries.Clusters(own)) {
        for (const auto* list : {&cluster.typical, &cluster.liked, &cluster.disliked})
          shown.insert(list->begin(), list->end());
      }
    }
    return shown.contains(id) || MembershipOf(side, id).basis != Basis::kFallback;
  }
};

TEST_F(LiveTest, NewMembersArePlacedAtOnce) {
  Train();
  for (const Side side : kSides) {
    const std::string id = "new-" + IdOf(side, 7);
    Put(RatingsLike(side, 7, id, 40));
    const Membership placed = MembershipOf(side, id);
    EXPECT_EQ(placed.basis, Basis::kFoldIn);
    EXPECT_EQ(placed.cluster, MembershipOf(side, IdOf(side, 7)).cluster);
    EXPECT_THAT(AllMembers(side), Contains(placed));
  }
  EXPECT_THAT(Recommended({"nobody", 5000}), Contains("new-i7"));
}

TEST_F(LiveTest, NinetyEightPercentOfNewUsersWithFortyRatingsLandInTheRightCluster) {
  planted_ =
      Plant({.members = {1500, 1000}, .clusters = {10, 10}, .ratings_per_user = 40, .seed = 2});
  const auto first_new =
      std::ranges::find_if(planted_.ratings, [](const Entry& entry) { return entry.user >= 1000; });
  Put(ListOf({planted_.ratings.begin(), first_new}));
  Recompute();
  std::map<uint32_t, std::map<std::optional<uint64_t>, int>> votes;
  for (uint32_t user = 0; user < 1000; ++user)
    ++votes[planted_.truth.users.labels[user]]
           [MembershipOf(Side::kUsers, IdOf(Side::kUsers, user)).cluster];
  Put(ListOf({first_new, planted_.ratings.end()}));
  double right = 0;
  for (uint32_t user = 1000; user < 1500; ++user) {
    right += votes[planted_.truth.users.labels[user]]
                  [MembershipOf(Side::kUsers, IdOf(Side::kUsers, user)).cluster] > 50
                 ? 1
                 : 0;
  }
  std::printf("placed correctly: %.3f\n", right / 500);
  EXPECT_GE(right / 500, 0.98);
}

TEST_F(LiveTest, AKnownMemberMovesWhenItsRatingsSaySo) {
  Train();
  for (const Side side : kSides) {
    const std::vector<uint32_t>& labels = planted_.truth[side].labels;
    const auto unlike =
        static_cast<uint32_t>(std::ranges::find(labels, (labels[0] + 1) % 4) - labels.begin());
    Put(RatingsLike(side, unlike, IdOf(side, 0), 1000));
    EXPECT_EQ(MembershipOf(side, IdOf(side, 0)).cluster,
              MembershipOf(side, IdOf(side, unlike)).cluster);
  }
}

TEST_F(LiveTest, ARatedItemLeavesTheListAndReturnsIfTheRatingIsDeleted) {
  Train();
  const RankedList before = engine_->Ask().Recommend({"u0"});
  const BySide<std::string> pair = {"u0", before.entries.at(0).id};
  Apply(PutRatings{{{pair, 1}}});
  EXPECT_THAT(Recommended({"u0", 5000}), Not(Contains(pair.items)));
  Apply(DeleteRatings{{pair}});
  EXPECT_EQ(engine_->Ask().Recommend({"u0"}).entries, before.entries);
  EXPECT_EQ(MembershipOf(Side::kUsers, "u0").basis, Basis::kModel);
}

TEST_F(LiveTest, OneBatchOrTenOrARestartGiveTheSameAnswer) {
  Train();
  std::vector<Rating> ratings = RatingsLike(Side::kUsers, 3, "at-once", 10);
  Put(ratings);
  std::ranges::reverse(ratings);
  for (Rating rating : ratings) {
    rating.ids.users = "one-by-one";
    Apply(PutRatings{{rating}});
    MembershipOf(Side::kUsers, "one-by-one");
  }
  const RankedList expected = engine_->Ask().Recommend({"at-once"});
  const std::vector<Membership> members = AllMembers(Side::kItems);
  EXPECT_EQ(engine_->Ask().Recommend({"one-by-one"}).entries, expected.entries);
  engine_->store().Compact();
  Reopen();
  EXPECT_EQ(engine_->Ask().Recommend({"one-by-one"}).entries, expected.entries);
  EXPECT_EQ(AllMembers(Side::kItems), members);
}

TEST_F(LiveTest, DeletionsHoldThroughARunUnderWayARestartAndARollback) {
  Train();
  const BySide<std::string> gone = {engine_->Ask().Clusters(Side::kUsers)[0].typical.at(0),
                                    Recommended({"nobody"}).at(0)};
  for (const Side side : kSides) ASSERT_TRUE(Shows(side, gone[side]));
  const auto expect_gone = [&] {
    for (const Side side : kSides) EXPECT_FALSE(Shows(side, gone[side]));
    EXPECT_EQ(PredictionOf({"u100", gone.items}).basis, Basis::kFallback);
  };

  // A model whose snapshot came before the deletions, and whose publication comes after them.
  Model late = FitModel(RatingsOf(planted_));
  late.summary.sequence = engine_->store().sequence();
  for (const Side side : kSides) Apply(DeleteMember{side, gone[side]});
  expect_gone();
  engine_->publisher().Publish(std::move(late), std::nullopt);
  expect_gone();
  engine_->store().Compact();
  Reopen();
  expect_gone();
  Recompute();
  engine_->publisher().Activate(1);
  expect_gone();

  Put(RatingsLike(Side::kItems, 0, gone.items, 3));
  EXPECT_EQ(MembershipOf(Side::kItems, gone.items).basis, Basis::kFoldIn);
  // An id that comes back is a newcomer, and has nothing of the deleted member's profile.
  EXPECT_NE(Recommended({"nobody"}).at(0), gone.items);
  EXPECT_EQ(std::ranges::count(AllMembers(Side::kItems), gone.items, &Membership::id), 1);
  EXPECT_EQ(std::ranges::count(Recommended({"nobody", 5000}), gone.items), 1);
}

TEST_F(LiveTest, ADeletedMemberLeavesEveryKeptModelAtThePurge) {
  for (const Side side : kSides) Put(RatingsLike(side, 7, "secret", 60));
  Train();
  Recompute({{.seed = 1}});
  const Prediction before = PredictionOf({"u1", "i1"});
  for (const Side side : kSides) Apply(DeleteMember{side, "secret"});
  for (const uint64_t version : {0, 1})
    EXPECT_EQ(engine_->publisher().Export(version).find("secret"), std::string::npos);
  engine_->store().Compact();
  Reopen();
  EXPECT_FALSE(FilesContain(folder_ / "", "secret"));
  EXPECT_NEAR(PredictionOf({"u1", "i1"}).rating, before.rating, 0.05);
  EXPECT_EQ(engine_->publisher().Activate(1).version, 1);
  EXPECT_THAT(AllMembers(Side::kUsers), testing::SizeIs(160));
  // The files hold models compressed, so the search above could miss an id.
  for (const uint64_t version : {1, 2}) {
    const ModelFile kept = engine_->store().models().Load(version);
    for (const Side side : kSides) EXPECT_FALSE(FindRow(kept.model.rosters[side].ids, "secret"));
  }
}

TEST_F(LiveTest, ABusyMemberKeepsItsProfileUntilMuchOfItHasChanged) {
  planted_ = Plant({.members = {1600, 30}, .clusters = {3, 3}, .ratings_per_user = 27});
  Train();
  const Membership before = MembershipOf(Side::kItems, "i0");
  Apply(PutRatings{{{{"new", "i0"}, 1}}});
  EXPECT_EQ(MembershipOf(Side::kItems, "i0"), before);
  const std::vector<uint32_t>& labels = planted_.truth.items.labels;
  const auto unlike =
      static_cast<uint32_t>(std::ranges::find(labels, (labels[0] + 1) % 3) - labels.begin());
  Put(RatingsLike(Side::kItems, unlike, "i0", 1600));
  const auto cluster = MembershipOf(Side::kItems, IdOf(Side::kItems, unlike)).cluster;
  EXPECT_TRUE(Eventually([&] { return MembershipOf(Side::kItems, "i0").cluster == cluster; }));

  DeleteRatings all;
  for (uint32_t user = 0; user < 1600; ++user)
    all.pairs.push_back({IdOf(Side::kUsers, user), "i1"});
  Apply(all);
  EXPECT_THAT(Recommended({"nobody", 100}), Not(Contains("i1")));
}

TEST_F(LiveTest, ABusyUsersListLeavesOutExactlyWhatIsRatedNow) {
  planted_ = Plant({.members = {20, 1300}, .clusters = {2, 2}, .ratings_per_user = 1150});
  Train();
  const std::vector<std::string> first = Recommended({"u0", 5000});
  std::set<std::string> unrated(first.begin(), first.end());
  Random random(1);
  for (int step = 0; step < 30; ++step) {
    const BySide<std::string> pair = {
        "u0", random.Chance(0.5) ? first.at(step % 4) : IdOf(Side::kItems, step % 7)};
    if (unrated.insert(pair.items).second) {
      Apply(DeleteRatings{{pair}});
    } else {
      Apply(PutRatings{{{pair, 1}}});
      unrated.erase(pair.items);
    }
    if (step % 10 == 9) engine_->store().Compact();
    const std::vector<std::string> listed = Recommended({"u0", 5000});
    ASSERT_EQ(std::set(listed.begin(), listed.end()), unrated) << "step " << step;
  }
}

TEST_F(LiveTest, AQueryStopsOnceItsCallerHasGone) {
  Train();
  const std::vector<BySide<std::string>> pairs(1000, {"u1", "i1"});
  const std::vector<std::function<void(const Queries&)>> calls = {
      [&](const Queries& ask) { ask.Predict(pairs, false); },
      [](const Queries& ask) { ask.Recommend({"u1"}); },
      [](const Queries& ask) { ask.Rank({.explain = true}, std::vector<std::string>{"i1"}); },
      [](const Queries& ask) { ask.SimilarItems("i1", {}); },
      [](const Queries& ask) { ask.Members(Side::kUsers, 1, {}); }};
  for (const auto& call : calls)
    EXPECT_TRUE(Fails([&] { call(engine_->Ask([] { return true; })); }, ErrorCode::kCancelled));
}

TEST_F(LiveTest, AnItemWhoseRatingsAreAllDeletedIsGoneToo) {
  Train();
  DeleteRatings all;
  for (uint32_t user = 0; user < 160; ++user) all.pairs.push_back({IdOf(Side::kUsers, user), "i1"});
  Apply(all);
  EXPECT_FALSE(Shows(Side::kItems, "i1"));
  Apply(PutRatings{{{{"u1", "i1"}, 1}}});
  EXPECT_THAT(Recommended({"u2", 5000}), Contains("i1"));
}

TEST_F(LiveTest, RandomOperationsAgreeWithASimpleModel) {
  options_.store.fold_after = 200;
  Reopen();
  Random random(7);
  RatingMap expected;
  RatingMap fitted;
  std::set<std::string> forgotten;  // Members deleted since then.
  const auto counts = [](const auto& entry) {
    return entry.first.kind.empty() ||
           (entry.first.kind != "impression" && entry.second.value != 0);
  };
  // Those that a model learns from. A rating's time does not matter.
  const auto ratings_of = [&](const RatingMap& ratings, const std::string& user) {
    std::map<std::string, std::map<RatingKey, double>> own;
    for (const auto& entry : ratings) {
      if (entry.first.user == user && counts(entry))
        own[entry.first.item][entry.first] = entry.second.value;
    }
    return own;
  };
  for (int step = 0; step < 250; ++step) {
    const Write write = RandomWrite(random);
    ASSERT_EQ(Apply(write).changes, ApplyTo(expected, write));
    if (const auto* member = std::get_if<DeleteMember>(&write)) forgotten.insert(member->id);
    if (random.Chance(0.04)) Reopen();
    if (random.Chance(0.08) && std::ranges::any_of(expected, counts)) {
      Recompute({{.seed = static_cast<uint64_t>(step)}});
      fitted = expected;
      forgotten.clear();
    }

    RatingMap exported;
    ExportRatings(engine_->store(), engine_->store().Latest(), [&](std::vector<Rating> part) {
      return ApplyTo(exported, PutRatings{std::move(part)}) > 0;
    });
    ExportEvents(engine_->store(), engine_->store().Latest(), [&](std::vector<Event> part) {
      return ApplyTo(exported, RecordEvents{std::move(part)}) > 0;
    });
    ASSERT_EQ(exported, expected) << "step " << step;

    const std::string user = IdOf(Side::kUsers, random.Below(20));
    const auto own = ratings_of(expected, user);
    std::set<std::string> unrated;
    for (const auto& entry : expected) {
      if (counts(entry)) unrated.insert(entry.first.item);
    }
    for (const auto& [key, rating] : expected) {
      if (key.user == user && key.kind != "impression") unrated.erase(key.item);
    }
    ASSERT_THAT(Recommended({user, 100}), testing::UnorderedElementsAreArray(unrated))
        << "step " << step;
    const bool placeable = std::ranges::any_of(fitted, [&](const auto& entry) {
      return counts(entry) && own.contains(entry.first.item) &&
             !forgotten.contains(entry.first.item);
    });
    const auto seen = ratings_of(fitted, user);
    const bool unchanged = !own.empty() && own == seen && !forgotten.contains(user);
    const Basis placed = placeable ? Basis::kFoldIn : Basis::kFallback;
    // Different events may add up to what the model saw.
    const Basis basis = MembershipOf(Side::kUsers, user).basis;
    const bool same_items =
        !own.empty() && std::ranges::equal(own | std::views::keys, seen | std::views::keys);
    ASSERT_TRUE(basis == (unchanged ? Basis::kModel : placed) ||
                (same_items && basis == Basis::kModel))
        << "step " << step;
  }
}

}  // namespace
}  // namespace gingham
