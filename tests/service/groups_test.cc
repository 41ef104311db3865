#include <set>

#include "core/base/random.h"
#include "service/engine/live/live_model.h"
#include "service/engine/profiles/default_name.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/eras.h"
#include "text/words.h"

namespace gingham {
namespace {

using testing::ElementsAre;

constexpr std::array<std::string_view, 8> kAisles = {"paper chain", "teacup",  "lantern", "doormat",
                                                     "lunch bag",   "bunting", "candle",  "apron"};
constexpr size_t kShelves = 16;  // Shelf s is in aisle s % 8.
constexpr size_t kUsers = 480;
constexpr size_t kItems = 320;
constexpr int64_t kDay = 86'400'000;

size_t NumberOf(const std::string& id) { return std::stoul(id.substr(1)); }

// Each customer buys mostly from one shelf, and otherwise from the other in its aisle.
class GroupsTest : public EngineFixture {
 protected:
  GroupsTest() {
    PutItems catalogue;
    for (size_t item = 0; item < kItems; ++item) {
      catalogue.items.push_back({IdOf(Side::kItems, item),
                                 fmt::format("The {} no. {}", kAisles[item % 8], item),
                                 {"stock"},
                                 {{"price", 2}}});
    }
    Apply(catalogue);
    for (size_t user = 0; user < kUsers; ++user) Shop(IdOf(Side::kUsers, user), user % kShelves);
    Record(std::exchange(events_, {}));
    Recompute(kOptions);
  }

  void Shop(const std::string& user, size_t shelf) {
    for (size_t item = 0; item < kItems; ++item) {
      if (!random_.Chance(item % kShelves == shelf ? 0.8 : item % 8 == shelf % 8 ? 0.25 : 0.005))
        continue;
      // Those of the first aisle stopped coming long ago.
      const auto day = static_cast<int64_t>(random_.Below(shelf % 8 == 0 ? 200 : 300));
      events_.push_back(
          {{user, IdOf(Side::kItems, item)}, "purchase", 3, (19'000 + day) * kDay + day});
    }
  }

  std::vector<ClusterInfo> Groups(Side side) {
    return engine_->Ask().Clusters(side, Tier::kGroups);
  }
  ClusterInfo GroupOf(Side side, const std::string& id) {
    const std::vector<ClusterInfo> groups = Groups(side);
    return *std::ranges::find(groups, MembershipOf(side, id).group, &ClusterInfo::id);
  }
  std::vector<Membership> MembersOf(Side side, uint64_t group) {
    return engine_->Ask().Members(side, {{group, Tier::kGroups}}, {}).entries;
  }

  static inline const FitOptions kOptions = {{.clusters = {kShelves, kShelves}}};
  Random random_{1};
  std::vector<Event> events_;
};

TEST_F(GroupsTest, GroupsAreTheAislesAndWorkWhereClustersDo) {
  for (const Side side : kSides) {
    ASSERT_EQ(Groups(side).size(), 8);
    for (const ClusterInfo& group : Groups(side)) {
      EXPECT_EQ(group.clusters.size(), 2);
      const std::vector<Membership> members = MembersOf(side, group.id);
      ASSERT_EQ(members.size(), group.size);
      for (const Membership& member : members) {
        EXPECT_EQ(NumberOf(member.id) % 8, NumberOf(group.typical.at(0)) % 8);
        EXPECT_GE(member.group_confidence, member.confidence - 1e-6);
      }
    }
  }
  const BySide<uint64_t> own = {GroupOf(Side::kUsers, "u3").id, GroupOf(Side::kItems, "i3").id};
  const auto shelves_in = [](const RankedList& list) {
    std::set<size_t> shelves;
    for (const Scored& entry : list.entries) shelves.insert(NumberOf(entry.id) % kShelves);
    return shelves;
  };
  const Queries queries = engine_->Ask();
  EXPECT_THAT(shelves_in(queries.Trending({{own.users, Tier::kGroups}}, {.count = 25})),
              ElementsAre(3, 11));
  EXPECT_THAT(shelves_in(queries.Trending(
                  {}, {.count = 99, .filter = fmt::format("group = {}", own.items)})),
              ElementsAre(3, 11));
  uint64_t pairs = 0;
  for (const BlockInfo& block : queries.Blocks(Tier::kGroups)) {
    pairs += block.block.count;
    if (block.groups.users == own.users) {
      EXPECT_EQ(block.lift > 4, block.groups.items == own.items);
    }
  }
  EXPECT_EQ(pairs, queries.live().model().summary.shape.ratings);
  EXPECT_TRUE(Fails([&] { MembersOf(Side::kUsers, 9); }, ErrorCode::kNotFound, "no user group 9"));

  // A store that has a number of that name filters by it, as it always did.
  Apply(PutItems{{{.id = "i0", .numbers = {{"group", 77}}}}});
  EXPECT_THAT(shelves_in(engine_->Ask().Trending({}, {.filter = "group = 77"})), ElementsAre(0));
}

TEST_F(GroupsTest, AProfileIsTrueOfTheMembers) {
  const ClusterInfo group = GroupOf(Side::kUsers, "u0");
  const ClusterProfile& profile = group.profile;
  EXPECT_EQ(profile.name, "Paper chain");
  EXPECT_EQ(GroupOf(Side::kItems, "i4").profile.name, "Lunch bag");
  EXPECT_TRUE(profile.tags.empty());
  EXPECT_EQ(profile.active, 0);
  EXPECT_GT(GroupOf(Side::kUsers, "u1").profile.active, 0.7);

  ASSERT_EQ(profile.items.size(), 10);
  const Store& store = engine_->store();
  const uint32_t first = store.dictionary(Side::kItems).Find(profile.items[0].name).value();
  double purchases = 0;
  double buyers = 0;
  for (const Membership& member : MembersOf(Side::kUsers, group.id)) {
    const Row row =
        store.Latest().RowOf(Side::kUsers, store.dictionary(Side::kUsers).Find(member.id).value());
    purchases += static_cast<double>(row.size());
    buyers += static_cast<double>(std::ranges::count(row, first, &Cell::other));
  }
  const auto size = static_cast<double>(group.size);
  EXPECT_NEAR(profile.events.at("purchase"), purchases / size, 1e-9);
  EXPECT_NEAR(profile.spend, 3 * 2 * purchases / size, 1e-9);
  EXPECT_NEAR(profile.items[0].coverage, buyers / size, 1e-9);
  EXPECT_NEAR(profile.items[0].lift, 6, 1.5);

  Apply(DeleteMember{Side::kItems, profile.items[0].name});
  EXPECT_NE(GroupOf(Side::kUsers, "u0").profile.items.at(0).name, profile.items[0].name);
}

TEST_F(GroupsTest, AUsersMixHasEachOfItsTastes) {
  Shop("both", 1);
  Shop("both", 2);
  Record(events_);
  const std::vector<Membership> users =
      engine_->Ask().WithMixes(std::vector<std::string>{"both", "u1", "nobody"});
  for (const char* like : {"u1", "u2"})
    EXPECT_NEAR(users[0].mix.at(GroupOf(Side::kUsers, like).id), 0.5, 0.15);
  EXPECT_GT(users[1].mix.at(users[1].group.value()), 0.85);
  EXPECT_TRUE(users[2].mix.empty());
}

TEST_F(GroupsTest, IdsAndNamesLastAndMovesAreCounted) {
  const uint64_t from = GroupOf(Side::kUsers, "u1").id;
  const uint64_t to = GroupOf(Side::kUsers, "u2").id;
  engine_->publisher().NameCluster(Side::kUsers, {to, Tier::kGroups}, "Lamplighters");
  for (int visit = 0; visit < 6; ++visit) Shop("u1", visit % 2 == 0 ? 2 : 10);
  Record(events_);
  const ModelSummary summary = Recompute(kOptions).model.value();
  ASSERT_EQ(summary.group_moves.users.size(), 1);
  const GroupMove move = summary.group_moves.users[0];
  EXPECT_EQ(std::tuple(move.from, move.to, move.members), std::tuple(from, to, 1));
  Reopen();
  EXPECT_EQ(GroupOf(Side::kUsers, "u1").name, "Lamplighters");
  for (const ClusterInfo& cluster : engine_->Ask().Clusters(Side::kUsers))
    EXPECT_EQ(cluster.name, "");

  Engine other(folder_ / "other", options_);
  other.publisher().Import(engine_->publisher().Export(0));
  const std::vector<ClusterInfo> imported = other.Ask().Clusters(Side::kUsers, Tier::kGroups);
  EXPECT_EQ(std::ranges::find(imported, to, &ClusterInfo::id)->name, "Lamplighters");
}

class ErasTest : public EngineFixture {};

TEST_F(ErasTest, AStoresRunsAndUpdatesFollowTaste) {
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  const Eras eras(4);
  std::vector<Rating> first;
  std::vector<Rating> later;
  for (const TimedEntry& entry : eras.entries) {
    (entry.user < 20 ? later : first)
        .push_back({{eras.ids.users[entry.user], eras.ids.items[entry.item]}, 1, entry.time_ms});
  }
  Put(first);
  Recompute();
  Put(later);
  for (const bool updated : {false, true}) {
    if (updated) {
      EXPECT_EQ(Recompute().model.value().updates, 1);
    }
    const Roster& users = engine_->publisher().Serving()->model().rosters.users;
    EXPECT_EQ(users.clusters.size(), Eras::kTastes);
    size_t right = 0;
    for (size_t user = 0; user < 20; ++user) {
      right +=
          MembershipOf(Side::kUsers, eras.ids.users[user]).cluster ==
                  MembershipOf(Side::kUsers, eras.ids.users[100 + user % Eras::kTastes]).cluster
              ? 1
              : 0;
    }
    EXPECT_GE(right, 19);
  }
}

TEST(DefaultName, TellsApartThoseWithTheSameStrongestTraits) {
  const std::vector<NameChoices> tier = {{{"space", "war", "robots", "heroes", "noir"}, 5},
                                         {{"war", "robots", "space", "heroes", "ships"}, 3},
                                         {{"war", "ships"}, 1},
                                         {}};
  std::vector<std::string> names;
  names.reserve(tier.size());
  for (const NameChoices& own : tier) names.push_back(DefaultName(own, tier));
  EXPECT_THAT(names, ElementsAre("Space, war, noir", "War, robots, ships", "War", ""));
}

TEST(KeyWords, AreThoseThatSayWhatATitleIsAbout) {
  EXPECT_THAT(KeyWords("SET OF 3 Paper-Chain Kits, 50'S Crème (1995)"),
              ElementsAre("chain", "chain kits", "creme", "kits", "paper", "paper chain", "set"));
  EXPECT_THAT(KeyWords(" the -"), ElementsAre());
}

}  // namespace
}  // namespace gingham
