#include <set>

#include "service/engine/live/recent_ratings.h"
#include "tests/support/drifting_data.h"
#include "tests/support/engine_fixture.h"

// Lists that follow the stream.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::Field;
using testing::Not;
using testing::SizeIs;

std::vector<std::string> IdsOf(const RankedList& list) {
  std::vector<std::string> ids;
  ids.reserve(list.entries.size());
  for (const Scored& entry : list.entries) ids.push_back(entry.id);
  return ids;
}

size_t GenreOf(const std::string& item) { return std::stoul(item.substr(1)) / 20; }

class ListsTest : public EngineFixture {
 protected:
  ListsTest() {
    const std::vector<Rating> ratings = HabitualRatings(0.4, 0.3);
    now_ms_ = ratings.back().time_ms.value_or(0);
    Put(ratings);
    Recompute();
  }

  // This many users, named by `prefix` and a number, like the item one after another. Those named
  // "u" have histories.
  void Like(const std::string& prefix, size_t users, const std::string& item) {
    std::vector<Rating> ratings;
    ratings.reserve(users);
    for (size_t user = 0; user < users; ++user)
      ratings.push_back({{prefix + std::to_string(100 + user), item}, 5, now_ms_ += 1000});
    Put(ratings);
  }

  std::vector<std::string> Trending(std::optional<uint64_t> cluster = {}) {
    return IdsOf(engine_->Ask().Trending(cluster, {}));
  }

  std::vector<std::vector<Scored>> SomeLists() {
    const Queries queries = engine_->Ask();
    return {queries.Trending({}, {.count = 50}).entries, queries.Trending(1, {}).entries,
            queries.Recommend({.user = "u1", .count = 50, .explain = true}).entries,
            queries.Recommend({.user = "nobody", .variety = 0.5}).entries};
  }

  int64_t now_ms_ = 0;
};

TEST_F(ListsTest, FreshLikesLiftAnItemAtOnceAndFadeAsOthersCome) {
  ASSERT_THAT(Trending(), Not(Contains("i77")));
  Like("fan", 60, "i77");
  EXPECT_EQ(Trending().at(0), "i77");
  EXPECT_THAT(Recommended({"nobody", 3}), Contains("i77"));
  for (int other = 0; other < 12; ++other) Like("fan", 200, IdOf(Side::kItems, other));
  EXPECT_THAT(Trending(), Not(Contains("i77")));
}

TEST_F(ListsTest, NeitherAFloodNorAStrayTimeChangesWhatTrends) {
  Like("fan", 30, "i77");
  std::vector<Rating> flood;
  flood.reserve(6000);
  for (int i = 0; i < 6000; ++i)
    flood.push_back(
        {{"bot", i % 2 == 0 ? "spam" : IdOf(Side::kItems, 2000 + i)}, 5, now_ms_ += 10});
  Put(flood);
  EXPECT_EQ(Trending().at(0), "i77");
  EXPECT_THAT(Trending(), Not(Contains("spam")));

  Apply(PutRatings{{{{"stray", "i3"}, 5}}});  // Years later than the rest.
  Recompute();
  EXPECT_EQ(Trending().at(0), "i77");
  Like("fan", 60, "i78");
  EXPECT_EQ(Trending().at(0), "i78");
}

TEST_F(ListsTest, IdsThatComeOnceMoveOnlyVisitorsLists) {
  const auto reach = [&] {
    size_t lists = 0;
    for (size_t user = 10; user < 1500; user += 30)
      lists += std::ranges::count(Recommended({IdOf(Side::kUsers, user)}), "i77");
    return lists;
  };
  Like("throwaway", 60, "i77");
  EXPECT_THAT(Recommended({"nobody", 3}), Contains("i77"));
  EXPECT_LE(reach(), 2);
  Recompute();
  EXPECT_LE(reach(), 2);
  Like("u", 100, "i77");
  EXPECT_GE(reach(), 10);
}

TEST_F(ListsTest, WhatUsersHaveJustGoneOnToCountsBeforeTheNextRun) {
  // Two stories come out at a time, and each one's readers go on to its sequel.
  Random random(1);
  const auto publish = [&](size_t first_story) {
    std::vector<Rating> ratings;
    for (const uint32_t user : random.Sample(1500, 40)) {
      const std::string story = std::to_string(first_story + random.Below(2));
      for (const char* part : {"story", "sequel"})
        ratings.push_back({{IdOf(Side::kUsers, user), part + story}, 5, now_ms_ += 1000});
    }
    Put(ratings);
  };
  for (size_t story = 0; story < 40; story += 2) publish(story);
  Recompute();
  publish(40);
  const auto first_after = [&](const std::string& story) {
    return Recommended({.ratings = {{"i42", 5}, {story, 5}}}).at(0);
  };
  EXPECT_EQ(first_after("story40"), "sequel40");
  EXPECT_EQ(first_after("story41"), "sequel41");
}

TEST_F(ListsTest, AClusterHasTrendsOfItsOwn) {
  const uint64_t cluster = MembershipOf(Side::kUsers, "u1").cluster.value_or(0);
  const uint64_t other = MembershipOf(Side::kUsers, "u16").cluster.value_or(0);
  ASSERT_NE(cluster, other);
  std::vector<Rating> likes;
  for (const Membership& member : engine_->Ask().Members(Side::kUsers, cluster, {}).entries)
    likes.push_back({{member.id, "premiere"}, 5, now_ms_ += 1000});
  Put(likes);
  EXPECT_EQ(Trending(cluster).at(0), "premiere");
  EXPECT_THAT(Trending(other), testing::AllOf(SizeIs(10), Not(Contains("premiere"))));
  EXPECT_TRUE(Fails([&] { Trending(999); }, ErrorCode::kNotFound, "cluster 999"));
}

TEST_F(ListsTest, ANewItemIsListedHoweverManyFollowItAndWhateverItsTime) {
  Apply(PutRatings{{{{"u1", "late"}, 5, 1000}}});
  EXPECT_THAT(Recommended({"u2", 5000}), Contains("late"));
  for (int i = 0; i < 600; ++i) Like("one" + std::to_string(i), 1, "obscure" + std::to_string(i));
  Like("u", 40, "late");
  EXPECT_THAT(Recommended({"u2"}), Contains("late"));
}

TEST_F(ListsTest, AVisitorsOrderCountsAndDislikesPushAway) {
  const auto for_visitor = [&](std::vector<ItemRating> ratings) {
    std::vector<std::string> items = Recommended({.count = 30, .ratings = std::move(ratings)});
    std::erase_if(items, [](const std::string& item) { return GenreOf(item) >= 30; });  // The fads.
    return items;
  };
  const auto score = [&](const std::string& item, std::vector<ItemRating> ratings) {
    return engine_->Ask()
        .Rank({.ratings = std::move(ratings)}, std::span(&item, 1))
        .entries.at(0)
        .score;
  };
  EXPECT_GT(score("i51", {{"i42", 5}, {"i50", 5}}), 1.3 * score("i51", {{"i50", 5}, {"i42", 5}}));
  EXPECT_GT(score("i43", {{"i50", 5}, {"i42", 5}}), 1.3 * score("i43", {{"i42", 5}, {"i50", 5}}));
  EXPECT_EQ(score("i43", {{"i42", 1}, {"i50", 5}, {"i42", 5}}),
            score("i43", {{"i50", 5}, {"i42", 5}}));
  const std::vector<std::string> hater =
      for_visitor({{"i42", 1}, {"i45", 1}, {"i50", 1}, {"i300", 5}});
  ASSERT_GE(hater.size(), 10);
  for (const std::string& item : hater) EXPECT_NE(GenreOf(item), 2) << item;
}

TEST_F(ListsTest, ReasonsNameTheSourceThatCounted) {
  Like("u", 50, "premiere");
  const RankedList list = engine_->Ask().Recommend({.ratings = {{"i42", 5}}, .explain = true});
  EXPECT_THAT(
      list.entries,
      Contains(testing::AllOf(
          Field(&Scored::id, "i43"),
          Field(&Scored::reason,
                ListReason{.kind = Reason::kItem, .item = "i42", .phrase = "because you liked"}))));
  const auto premiere = std::ranges::find(list.entries, "premiere", &Scored::id);
  ASSERT_NE(premiere, list.entries.end());
  EXPECT_THAT(premiere->reason.value_or(ListReason{Reason::kItem}).kind,
              testing::AnyOf(Reason::kTrending, Reason::kNew));
  EXPECT_THAT(engine_->Ask().Recommend({"u1"}).entries, Each(Field(&Scored::reason, std::nullopt)));
}

TEST_F(ListsTest, PagesNeverRepeatAcrossRatingsAndModelsAndEndWithTheItems) {
  const size_t unrated = Recommended({"u1", 5000}).size();
  std::multiset<std::string> seen;
  ListQuery query{.user = "u1", .count = 100, .variety = 0.3};
  do {
    const RankedList page = engine_->Ask().Recommend(query);
    EXPECT_TRUE(std::ranges::is_sorted(page.entries, std::greater<>(), &Scored::score));
    for (const Scored& entry : page.entries) seen.insert(entry.id);
    Like("fan", 20, page.entries.back().id);
    if (seen.size() == 200) Recompute();
    query.page_token = page.next_token;
  } while (!query.page_token.empty());
  EXPECT_THAT(seen, SizeIs(unrated));
  EXPECT_THAT(std::set(seen.begin(), seen.end()), SizeIs(unrated));

  const std::string token = engine_->Ask().Recommend({"u1"}).next_token;
  for (const std::string& bad :
       {token.substr(1), token + "A", std::string("p"), std::string("\xff")})
    EXPECT_TRUE(Fails([&] { Recommended({.user = "u1", .page_token = bad}); },
                      ErrorCode::kInvalidArgument, "page_token"));
  EXPECT_TRUE(Fails([&] { Recommended({.user = "u2", .page_token = token}); },
                    ErrorCode::kInvalidArgument, "page_token"));
}

TEST_F(ListsTest, VarietyShowsMoreItemsAndKeepsTheFirst) {
  std::array<std::set<std::string>, 2> shown;
  for (size_t user = 0; user < 300; user += 30) {
    const std::vector<std::string> plain = Recommended({IdOf(Side::kUsers, user)});
    const std::vector<std::string> varied =
        Recommended({.user = IdOf(Side::kUsers, user), .variety = 1});
    EXPECT_EQ(varied.at(0), plain.at(0));
    shown[0].insert(plain.begin(), plain.end());
    shown[1].insert(varied.begin(), varied.end());
  }
  EXPECT_GT(shown[1].size(), shown[0].size());
  for (const double bad : {-0.1, 1.5, double{NAN}})
    EXPECT_TRUE(Fails([&] { Recommended({.user = "u1", .variety = bad}); },
                      ErrorCode::kInvalidArgument, "variety"));
}

TEST_F(ListsTest, RankAgreesWithRecommendAndDropsNothing) {
  Apply(PutRatings{{{{"u1", "i500"}, 1, now_ms_ + 1}}});
  const std::vector<Scored> best = engine_->Ask().Recommend({"u1"}).entries;
  const std::vector<std::string> given = {"z", best[5].id, "i500", "a", best[0].id, best[5].id};
  const RankedList ranked = engine_->Ask().Rank({"u1"}, given);
  EXPECT_THAT(IdsOf(ranked), ElementsAre(best[0].id, best[5].id, best[5].id, "i500", "z", "a"));
  EXPECT_EQ(ranked.entries[0], best[0]);
}

TEST_F(ListsTest, AnAudienceLikesTheGenreAndHasNotRatedTheItem) {
  const std::vector<std::string> audience = IdsOf(engine_->Ask().Audience("i45", 10));
  ASSERT_THAT(audience, SizeIs(10));
  for (const std::string& user : audience)
    EXPECT_THAT(std::stoul(user.substr(1)) % 30, testing::AnyOf(1, 2));
  Apply(PutRatings{{{{audience[0], "i45"}, 5}}});
  Apply(DeleteMember{Side::kUsers, audience[1]});
  EXPECT_THAT(IdsOf(engine_->Ask().Audience("i45", 10)),
              Each(testing::AllOf(Not(audience[0]), Not(audience[1]))));
  EXPECT_TRUE(Fails([&] { engine_->Ask().Audience("nothing", 0); }, ErrorCode::kNotFound));
}

TEST_F(ListsTest, EveryListTakesTheSameOptions) {
  const auto similar = [&](const ListQuery& query) {
    return engine_->Ask().SimilarItems("i45", query);
  };
  const auto trending = [&](const ListQuery& query) { return engine_->Ask().Trending({}, query); };
  for (const auto& list : {std::function(similar), std::function(trending)}) {
    const std::vector<std::string> ids = IdsOf(list({.count = 4}));
    EXPECT_THAT(IdsOf(list({.count = 2, .page_token = list({.count = 2}).next_token})),
                ElementsAre(ids[2], ids[3]));
    EXPECT_THAT(IdsOf(list({.allow = {ids[3], ids[1], ids[0]}, .deny = {ids[0]}})),
                ElementsAre(ids[1], ids[3]));
    Apply(PutRatings{{{{"reader", ids[0]}, 5, now_ms_ += 1000}}});
    EXPECT_THAT(IdsOf(list({"reader"})), Not(Contains(ids[0])));
    EXPECT_THAT(list({.explain = true}).entries, Each(Field(&Scored::reason, Not(std::nullopt))));
  }
}

TEST_F(ListsTest, AnImportedModelServesUsersWhoseRatingsTheStoreLacks) {
  Engine other(folder_ / "other", options_);
  other.publisher().Import(engine_->publisher().Export(0));
  size_t in_genres = 0;
  for (const std::string& item : IdsOf(other.Ask().Recommend({"u1", 30})))
    in_genres += GenreOf(item) == 1 || GenreOf(item) == 2 ? 1 : 0;
  EXPECT_GT(in_genres, 15);
}

// Ratings come late, tie, replace each other and are deleted, in more than the counts can hold.
TEST_F(ListsTest, ListsAreTheSameAfterARestartAndARestoreWhateverCameBefore) {
  options_.store.fold_after = 30'000;
  options_.backup_folder = folder_ / "backups";
  Reopen();
  Random random(3);
  const auto random_pair = [&](size_t users) {
    return BySide<std::string>{IdOf(Side::kUsers, random.Below(users)),
                               IdOf(Side::kItems, random.Below(900))};
  };
  for (const size_t count :
       {size_t{1}, size_t{50}, size_t{3000}, RecentRatings::kMost, 3 * RecentRatings::kMost}) {
    for (int step = 0; step < 6; ++step) {
      std::vector<Rating> ratings(step < 2 ? count : 5);
      for (Rating& rating : ratings) {
        now_ms_ += 1000 * static_cast<int64_t>(random.Below(2));
        const int64_t late_ms =
            random.Chance(0.1) ? 1000 * static_cast<int64_t>(random.Below(2000)) : 0;
        rating = {random_pair(3000), random.Chance(0.7) ? 5.0 : 1.0, now_ms_ - late_ms};
      }
      Put(ratings);
      if (step % 2 == 1) Apply(DeleteRatings{{ratings[0].ids}});
      if (step == 4) Apply(DeleteMember{Side::kItems, Trending().at(0)});
      SomeLists();
    }
    const auto expected = SomeLists();
    Reopen();
    ASSERT_EQ(SomeLists(), expected) << count;
  }
  const auto expected = SomeLists();
  engine_->CreateBackup();
  RestoreBackup(options_.backup_folder, std::nullopt, folder_ / "restored");
  engine_ = std::make_unique<Engine>(folder_ / "restored", options_);
  EXPECT_EQ(SomeLists(), expected);
}

}  // namespace
}  // namespace gingham
