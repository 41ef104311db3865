#include <numeric>
#include <set>

#include "service/engine/lookups/rating_lists.h"
#include "tests/support/engine_fixture.h"

namespace gingham {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::Not;
using testing::SizeIs;

class QueriesTest : public EngineFixture {
 protected:
  QueriesTest() { Train(); }

  float BlockOf(uint32_t user, const std::string& item) const {
    return planted_.blocks[planted_.truth.users.labels[user]]
                          [planted_.truth.items.labels[std::stoul(item.substr(1))]];
  }
};

TEST_F(QueriesTest, PredictionsFollowTheBlocksAndExplainThemselves) {
  for (uint32_t user = 0; user < 20; ++user) {
    const Prediction prediction = PredictionOf({IdOf(Side::kUsers, user), "i3"});
    EXPECT_EQ(prediction.basis, Basis::kModel);
    EXPECT_NEAR(prediction.like_probability, BlockOf(user, "i3") > 0 ? 0.95 : 0.05, 0.08);
    const auto [block, shares] = prediction.explanation.value_or(Explanation());
    EXPECT_NEAR(std::clamp(std::reduce(shares.begin(), shares.end()), -1.0, 1.0), prediction.rating,
                1e-5);
    EXPECT_EQ(block.value_or(BlockInfo()).block.vote(), BlockOf(user, "i3"));
    EXPECT_EQ(block.value_or(BlockInfo()).clusters.users,
              MembershipOf(Side::kUsers, IdOf(Side::kUsers, user)).cluster);
  }
}

TEST_F(QueriesTest, AnUnknownIdGetsALabelledFallbackAndNoCluster) {
  EXPECT_EQ(MembershipOf(Side::kUsers, "nobody"), Membership{"nobody"});
  EXPECT_EQ(PredictionOf({"u1", "nothing"}).basis, Basis::kFallback);
  const RankedList popular = engine_->Ask().Recommend({"nobody"});
  EXPECT_EQ(popular.basis, Basis::kFallback);
  std::map<std::string, int> likes;
  for (const Rating& rating : ListOf(planted_.ratings))
    likes[rating.ids.items] += rating.value > 0 ? 1 : 0;
  const auto more_liked = std::ranges::count_if(
      likes, [&](const auto& each) { return each.second > likes[popular.entries.at(0).id]; });
  EXPECT_LT(more_liked, likes.size() / 4);
  EXPECT_TRUE(Fails([&] { engine_->Ask().SimilarItems("nothing", {}); }, ErrorCode::kNotFound));
}

TEST_F(QueriesTest, RecommendsLikedItemsThatAreUnratedAndExactlyAsManyAsRemain) {
  const std::vector<Rating> rated =
      ListRatings(engine_->store(), engine_->store().Latest(), "u0", {}).entries;
  const std::vector<std::string> all = Recommended({"u0", 5000});
  EXPECT_THAT(all, SizeIs(120 - rated.size()));
  for (const Rating& rating : rated) EXPECT_THAT(all, Not(Contains(rating.ids.items)));
  EXPECT_THAT(Recommended({"u0", 3}), ElementsAre(all[0], all[1], all[2]));
  EXPECT_EQ(BlockOf(0, all[0]), 1);
  EXPECT_THAT(Recommended({.user = "u0", .count = 2, .deny = {all[0]}}),
              ElementsAre(all[1], all[2]));
  EXPECT_THAT(Recommended({.user = "u0",
                           .allow = {all[9], all[4], all[4], all[2], "nothing", rated[0].ids.items},
                           .deny = {all[2]}}),
              ElementsAre(all[4], all[9]));
}

TEST_F(QueriesTest, TiesGoByIdEveryTime) {
  Put(std::vector<Rating>{{{"stranger", "z"}, 1}, {{"stranger", "x"}, 1}, {{"stranger", "y"}, 1}});
  EXPECT_THAT(Recommended({.user = "u0", .allow = {"y", "z", "x"}}), ElementsAre("x", "y", "z"));
}

TEST_F(QueriesTest, AnAnonymousVisitorGetsWhatAStoredUserWould) {
  ListQuery query;
  const std::vector<Rating> ratings = RatingsLike(Side::kUsers, 0, "new", 12);
  for (const Rating& rating : ratings) query.ratings.push_back({rating.ids.items, rating.value});
  const RankedList anonymous = engine_->Ask().Recommend(query);
  EXPECT_EQ(anonymous.basis, Basis::kFoldIn);
  EXPECT_EQ(BlockOf(0, anonymous.entries.at(0).id), 1);
  Put(ratings);
  EXPECT_EQ(engine_->Ask().Recommend({"new"}).entries, engine_->Ask().Recommend(query).entries);
}

TEST_F(QueriesTest, SimilarMembersShareTheCluster) {
  for (const Side side : kSides) {
    const RankedList similar = SimilarTo(side, IdOf(side, 5), 8);
    ASSERT_THAT(similar.entries, SizeIs(8));
    for (const Scored& entry : similar.entries) {
      EXPECT_NE(entry.id, IdOf(side, 5));
      EXPECT_EQ(MembershipOf(side, entry.id).cluster, MembershipOf(side, IdOf(side, 5)).cluster);
    }
  }
}

TEST_F(QueriesTest, ClustersAndBlocksDescribeThePlantedOnes) {
  const std::vector<ClusterInfo> clusters = engine_->Ask().Clusters(Side::kUsers);
  ASSERT_THAT(clusters, SizeIs(4));
  for (const ClusterInfo& cluster : clusters) {
    EXPECT_EQ(cluster.size, 40);
    const uint32_t typical = std::stoul(cluster.typical.at(0).substr(1));
    EXPECT_EQ(MembershipOf(Side::kUsers, cluster.typical[0]).cluster, cluster.id);
    for (const std::string& item : cluster.liked) EXPECT_EQ(BlockOf(typical, item), 1);
    for (const std::string& item : cluster.disliked) EXPECT_EQ(BlockOf(typical, item), -1);
  }
  uint64_t count = 0;
  for (const auto& [ids, block, groups, lift] : engine_->Ask().Blocks()) {
    count += block.count;
    EXPECT_NEAR(block.mean, 0.9 * block.vote(), 0.1);
  }
  EXPECT_EQ(count, planted_.ratings.size());
}

TEST_F(QueriesTest, PagesNeitherRepeatNorSkipAndFailClearlyAcrossAPublish) {
  std::multiset<std::string> seen;
  PageRequest request{7};
  do {
    const Page<Membership> page = engine_->Ask().Members(Side::kUsers, std::nullopt, request);
    for (const Membership& member : page.entries) seen.insert(member.id);
    if (seen.size() < 30) Put(RatingsLike(Side::kUsers, 0, "a" + std::to_string(seen.size()), 5));
    request.token = page.next_token;
  } while (!request.token.empty());
  EXPECT_THAT(seen, SizeIs(164));
  EXPECT_THAT(std::set(seen.begin(), seen.end()), SizeIs(164));

  request.token = engine_->Ask().Members(Side::kUsers, std::nullopt, request).next_token;
  EXPECT_TRUE(Fails([&] { engine_->Ask().Members(Side::kItems, std::nullopt, request); },
                    ErrorCode::kInvalidArgument, "page_token"));
  Recompute();
  EXPECT_TRUE(Fails([&] { engine_->Ask().Members(Side::kUsers, std::nullopt, request); },
                    ErrorCode::kAborted, "start it again"));
  EXPECT_TRUE(Fails([&] { engine_->Ask().Members(Side::kUsers, 99, {}); }, ErrorCode::kNotFound,
                    "cluster 99"));
}

using NoModelTest = EngineFixture;

TEST_F(NoModelTest, AnswersWithFallbacks) {
  Put(std::vector<Rating>{{{"a", "x"}, 4}, {{"a", "y"}, 2}, {{"b", "y"}, 5}, {{"c", "z"}, 1}});
  EXPECT_EQ(engine_->Ask().version(), 0);
  EXPECT_EQ(PredictionOf({"a", "z"}).rating, 3);
  EXPECT_EQ(PredictionOf({"a", "z"}).basis, Basis::kFallback);
  EXPECT_THAT(Recommended({"c"}), ElementsAre("y", "x"));
  EXPECT_EQ(engine_->Ask().Trending({}, {}).entries.at(0).id, "y");
  EXPECT_EQ(engine_->Ask().Rank({"c"}, std::vector<std::string>{"w", "z", "y"}).entries.at(1).id,
            "z");
  EXPECT_TRUE(
      Fails([&] { engine_->Ask().Blocks(); }, ErrorCode::kFailedPrecondition, "no model yet"));
}

TEST_F(NoModelTest, ABadBatchNamesItsEntryAndFieldAndStoresNothing) {
  const auto rejects = [&](const Rating& bad, const std::string& words) {
    return Fails([&] { Apply(PutRatings{{{{"a", "x"}, 1}, bad}}); }, ErrorCode::kInvalidArgument,
                 words);
  };
  EXPECT_TRUE(rejects({{"", "x"}, 1}, "ratings[1].user is empty"));
  EXPECT_TRUE(rejects({{"a", std::string(257, 'x')}, 1}, "ratings[1].item is 257 bytes"));
  EXPECT_TRUE(rejects({{"\xff", "x"}, 1}, "ratings[1].user is not UTF-8"));
  EXPECT_TRUE(rejects({{"a", "x"}, INFINITY}, "ratings[1].value"));
  EXPECT_TRUE(rejects({{"a", "x"}, 1, 1'700'000'000'000'000}, "ratings[1].time_ms"));
  EXPECT_EQ(engine_->GetStatus().totals.ratings, 0);
}

}  // namespace
}  // namespace gingham
