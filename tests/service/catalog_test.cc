#include <set>

#include "service/engine/lists/filter.h"
#include "service/engine/lookups/item_lookups.h"
#include "storage/clock.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/shop_data.h"

// Item records, and what they do to lists.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using testing::UnorderedElementsAre;
using Ids = std::vector<std::string>;

template <typename Entry>
Ids IdsOf(const std::vector<Entry>& entries) {
  Ids ids;
  ids.reserve(entries.size());
  for (const Entry& entry : entries) ids.push_back(entry.id);
  return ids;
}

TEST(Filter, ABadOneIsRefusedAtItsPlace) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"tags:Comedy AND", "character 16 (its end): expected a comparison"},
      {"tags:é and price < 2",
       "character 8 (\"and price < 2\"): AND, OR and NOT are written in capitals"},
      {"tags:Film Noir", "character 11 (\"Noir\"): expected a comparison"},
      {"price < cheap", "character 9 (\"cheap\"): expected a number"},
      {"price < nan", "expected a number"},
      {"price <", "expected a value after <"},
      {"price == 2", "character 8"},
      {"tags < 2", "take a colon"},
      {"(tags:a OR (tags:b)",
       "character 1 (\"(tags:a OR (tags:b)\"): this bracket is never closed"},
      {"tags:a)", "character 7 (\")\"): this bracket closes none"},
      {"OR tags:a", "before OR"},
      {R"(tags:"a\")", "quote is never closed"},
      {std::string(40, '(') + "tags:a" + std::string(40, ')'), "nested 32 deep"},
      {std::string(4000, '-'), "nested 32 deep"},
      {std::string(5000, ' '), "the limit is 4096"},
      {"tags:\xff", "not UTF-8"}};
  for (const auto& [text, words] : cases)
    EXPECT_TRUE(Fails([&] { ParseFilter(text); }, ErrorCode::kInvalidArgument, words)) << text;
}

using CatalogTest = EngineFixture;

TEST_F(CatalogTest, APutChangesOnlyTheFieldsThatItHas) {
  const auto get = [&] { return GetItems(engine_->store().catalog(), Ids{"x"}).at(0); };
  Apply(PutTitles{{{"x", "Tea"}}});
  Apply(PutItems{{{.id = "x", .tags = {"a", "b", "a"}, .numbers = {{"price", 2}}},
                  {.id = "x", .numbers = {{"stock", 5}}, .hidden = true}}});
  Reopen();
  EXPECT_EQ(get(), (Item{"x", "Tea", {"a", "b"}, {{"price", 2}, {"stock", 5}}, true}));
  Apply(PutItems{{{.id = "x", .tags = {"c"}, .clear = {"numbers.price", "title", "hidden"}}}});
  EXPECT_EQ(get(), (Item{"x", "", {"c"}, {{"stock", 5}}}));
  ItemChange many{"x"};
  for (int i = 0; i < 32; ++i) many.numbers[std::to_string(i)] = i;
  EXPECT_TRUE(Fails([&] { Apply(PutItems{{{"y", "Lost"}, many}}); }, ErrorCode::kInvalidArgument,
                    "33 numbers"));
  EXPECT_FALSE(engine_->store().catalog().Get("y"));
  EXPECT_TRUE(Fails([&] { Apply(PutItems{{{.id = "x", .clear = {"price"}}}}); },
                    ErrorCode::kInvalidArgument, "items[0].clear"));
  EXPECT_TRUE(Fails([&] { Apply(PutItems{{{.id = "x", .available_until_ms = 1'800'000'000}}}); },
                    ErrorCode::kInvalidArgument, "seconds"));
  Apply(DeleteMember{Side::kItems, "x"});
  EXPECT_EQ(get(), Item{"x"});
  EXPECT_EQ(engine_->GetStatus().item_records, 0);
}

TEST_F(CatalogTest, SearchIgnoresCaseAccentsAndOrderAndPutsTheClosestFirst) {
  Apply(PutItems{{{"1", "Mustard Wars"},
                  {"2", "Star Wars: A New Hope"},
                  {"3", "Star Wars"},
                  {"4", "ÉCOLE Straße"},
                  {"5", "Wars of a Star"}}});
  const auto search = [&](const std::string& text) {
    return IdsOf(SearchItems(engine_->store(), nullptr, text, 0));
  };
  EXPECT_THAT(search("star wars"), ElementsAre("3", "2", "5", "1"));
  EXPECT_THAT(search("strasse ecole"), ElementsAre("4"));
  EXPECT_THAT(search("4"), ElementsAre("4"));
  EXPECT_THAT(search("trek"), IsEmpty());
  EXPECT_TRUE(Fails([&] { search(" "); }, ErrorCode::kInvalidArgument, "no words"));
}

TEST_F(CatalogTest, ATagIsForgottenWithTheLastRecordThatHasIt) {
  Apply(PutItems{{{.id = "x", .tags = {"own", "shared"}}, {.id = "y", .tags = {"shared"}}}});
  const auto name_of = [&](const char* tag) {
    return engine_->store().catalog().TagName(HashBytes(tag));
  };
  EXPECT_EQ(name_of("own"), "own");
  Apply(DeleteMember{Side::kItems, "x"});
  EXPECT_EQ(name_of("own"), "");
  EXPECT_EQ(name_of("shared"), "shared");
  Apply(PutItems{{{.id = "y", .tags = {"new"}}}});
  EXPECT_EQ(name_of("shared"), "");
}

TEST_F(CatalogTest, WithNoModelARecordCanBeListedAndATitleAloneCannot) {
  Apply(PutItems{{{.id = "x", .tags = {"a"}}, {.id = "y", .tags = {"a"}, .hidden = true}, {"z"}}});
  Apply(PutTitles{{{"titled", "Titled"}}});
  EXPECT_THAT(Recommended({}), ElementsAre("x", "z"));
  EXPECT_THAT(Recommended({.filter = "tags:a"}), ElementsAre("x"));
  EXPECT_TRUE(
      Fails([&] { Recommended({.filter = "cluster = 1"}); }, ErrorCode::kFailedPrecondition));
}

class ShopTest : public EngineFixture {
 protected:
  ShopTest() {
    Record(Purchases());
    Apply(PutItems{Products()});
    Recompute();
  }

  // Recommendations, trending and similar items.
  std::vector<Ids> EachList(const ListQuery& query) {
    const Queries queries = engine_->Ask();
    return {IdsOf(queries.Recommend(query).entries), IdsOf(queries.Trending({}, query).entries),
            IdsOf(queries.SimilarItems("p299", query).entries)};
  }
};

// A random filter, and the items that pass it by its plain meaning.
std::pair<std::string, std::set<size_t>> RandomFilter(Random& random, size_t items, int depth) {
  std::set<size_t> passing;
  const auto where = [&](const auto& passes) {
    for (size_t n = 0; n < items; ++n) {
      if (passes(n)) passing.insert(n);
    }
    return passing;
  };
  const size_t value = random.Chance(0.5) ? random.Below(30) : random.Below(items);
  const size_t choice = random.Below(depth == 0 ? 5 : 9);
  if (choice == 0)
    return {fmt::format("tags:'aisle {}'", value / 50),
            where([&](size_t n) { return n / 50 == value / 50; })};
  if (choice == 1)
    return {fmt::format("price<{}", value), where([&](size_t n) { return n < value; })};
  if (choice == 2)
    return {fmt::format("price >= {}", value), where([&](size_t n) { return n >= value; })};
  if (choice == 3)
    return {fmt::format("price != {}", value), where([&](size_t n) { return n != value; })};
  if (choice == 4)
    return {fmt::format("price = {}", value), where([&](size_t n) { return n == value; })};
  const auto a = RandomFilter(random, items, depth - 1);
  const auto b = RandomFilter(random, items, depth - 1);
  if (choice == 5)
    return {fmt::format("NOT ({})", a.first),
            where([&](size_t n) { return !a.second.contains(n); })};
  const bool any = choice == 6;
  return {
      fmt::format("({}) {} ({})", a.first, any ? "OR" : (choice == 7 ? "AND" : ""), b.first),
      where([&](size_t n) { return a.second.count(n) + b.second.count(n) >= (any ? 1U : 2U); })};
}

TEST_F(ShopTest, EveryListHasOnlyWhatPassesAndIsFullWheneverEnoughDo) {
  constexpr size_t kItems = 2500;  // Most have no ratings, and they fill three pages of the index.
  PutItems unrated;
  for (size_t n = kProducts; n < kItems; ++n)
    unrated.items.push_back(
        {fmt::format("p{}", n), {}, {fmt::format("aisle {}", n / 50)}, {{"price", n}}});
  Apply(unrated);
  Random random(1);
  for (int round = 0; round < 150; ++round) {
    auto [filter, passing] = RandomFilter(random, kItems, round % 4);
    passing.erase(299);
    const int64_t count = round % 10 == 0 ? 3000 : 12;
    for (const Ids& list : EachList({.count = count, .deny = {"p299"}, .filter = filter})) {
      ASSERT_THAT(std::set(list.begin(), list.end()),
                  SizeIs(std::min<size_t>(count, passing.size())))
          << filter;
      for (const std::string& id : list)
        ASSERT_TRUE(passing.contains(std::stoul(id.substr(1)))) << filter;
    }
  }
}

TEST_F(ShopTest, OrBindsTighterThanAndAndFieldsMustExist) {
  EXPECT_THAT(Recommended({.filter = "price > 0 AND price = 1 OR price = 0 OR price = 2"}),
              UnorderedElementsAre("p1", "p2"));
  EXPECT_THAT(Recommended({.filter = "-tags:* OR -price:*"}), IsEmpty());
  EXPECT_TRUE(Fails([&] { Recommended({.filter = "tags:a OR prise < 2"}); },
                    ErrorCode::kInvalidArgument, "character 11"));
  const uint64_t cluster = MembershipOf(Side::kItems, "p60").cluster.value();
  const Ids members = Recommended({.count = 100, .filter = fmt::format("cluster = {}", cluster)});
  EXPECT_THAT(members, testing::AllOf(SizeIs(50), Each(testing::ResultOf(AisleOf, 1))));
  EXPECT_TRUE(Fails([&] { Recommended({.filter = "cluster = 999"}); }, ErrorCode::kNotFound));
}

TEST_F(ShopTest, AHiddenOrUnavailableItemLeavesEveryListAtOnceAndStillTeaches) {
  const ListQuery query{.allow = {"p1", "p2", "p3", "p4"}};
  const int64_t now_ms = NowMs();
  EXPECT_THAT(EachList(query), Each(SizeIs(4)));
  Apply(PutItems{{{.id = "p1", .hidden = true},
                  {.id = "p2", .available_until_ms = now_ms},
                  {.id = "p3", .available_from_ms = now_ms + 3'600'000}}});
  EXPECT_THAT(EachList(query), Each(ElementsAre("p4")));
  EXPECT_THAT(EachList({.count = 400}), Each(Not(Contains("p1"))));
  EXPECT_THAT(engine_->Ask().Rank({}, query.allow).entries, SizeIs(4));
  Record(std::vector<Event>{{{"a", "p1"}, "purchase"}, {{"a", "p2"}, "purchase"}});
  EXPECT_THAT(Recommended({"a"}), Each(testing::ResultOf(AisleOf, 0)));
  // A window opens by itself, with no write.
  Apply(PutItems{{{.id = "p3", .available_from_ms = NowMs() + 200}}});
  EXPECT_TRUE(Eventually([&] { return Recommended(query).size() == 2; }));
}

TEST_F(ShopTest, AnItemWithNoRatingsFindsItsAudienceByItsTags) {
  Apply(PutItems{{{.id = "fresh", .tags = {"aisle 2", "unheard of"}}, {"untagged"}}});
  for (size_t n = 0; n < 24; ++n) {
    const Ids list = Recommended({fmt::format("c{}", n), 36});
    EXPECT_EQ(std::ranges::count(list, "fresh"), n % kAisles == 2 ? 1 : 0) << n;
  }
  const Queries queries = engine_->Ask();
  for (const Scored& user : queries.Audience("fresh", 20).entries)
    EXPECT_EQ(std::stoul(user.id.substr(1)) % kAisles, 2);
  EXPECT_THAT(IdsOf(queries.SimilarItems("fresh", {}).entries),
              Each(testing::ResultOf(AisleOf, 2)));
  EXPECT_THAT(IdsOf(queries.SimilarItems("p100", {.count = 55}).entries), Contains("fresh"));
  EXPECT_TRUE(
      Fails([&] { queries.Audience("untagged", 1); }, ErrorCode::kNotFound, "or description"));
}

TEST_F(ShopTest, ClustersAreDescribedByTagsAndNewTagsCallForARun) {
  const auto tags_of = [&](Side side, const std::string& id) {
    const std::vector<ClusterInfo> clusters = engine_->Ask().Clusters(side);
    return std::ranges::find(clusters, MembershipOf(side, id).cluster, &ClusterInfo::id)->tags;
  };
  EXPECT_THAT(tags_of(Side::kItems, "p60"), ElementsAre("aisle 1"));
  EXPECT_THAT(tags_of(Side::kUsers, "c4"), ElementsAre("aisle 4"));
  Apply(PutItems{{{.id = "p1", .numbers = {{"price", 9}}}}});
  EXPECT_EQ(Recompute().outcome, Outcome::kUnchanged);
  Apply(PutItems{{{.id = "p1", .tags = {"other"}}}});
  options_.schedule.every = std::chrono::milliseconds(20);
  Reopen();
  EXPECT_TRUE(Eventually([&] { return engine_->Ask().version() == 2; }));
}

TEST_F(ShopTest, AModelFileKeepsItsTagsAndRepeatsWithoutADeletedItemAndFiltersInAnotherStore) {
  Apply(DeleteMember{Side::kItems, "p7"});
  Engine other(folder_ / "other", {.store = {.create = true}});
  other.publisher().Import(engine_->publisher().Export(0));
  other.Submit(PutItems{{{.id = "p9", .tags = {"a"}}, {.id = "p8", .hidden = true}}}).get();
  EXPECT_THAT(IdsOf(other.Ask().Recommend({.user = "c0", .filter = "tags:a"}).entries),
              ElementsAre("p9"));
  const ListQuery rest{.user = "c0", .count = 400, .filter = "NOT tags:a", .include_seen = true};
  EXPECT_THAT(other.Ask().Recommend(rest).entries, SizeIs(kProducts - 3));
}

}  // namespace
}  // namespace gingham
