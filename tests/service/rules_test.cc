#include <set>

#include "tests/support/engine_fixture.h"

// Boosts, pins, caps, and what counts as met.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;
using testing::Not;
using testing::SizeIs;
using testing::UnorderedElementsAre;
using Ids = std::vector<std::string>;

constexpr size_t kItems = 900;  // The last hundred have only a record.

std::string Product(size_t n) { return fmt::format("p{}", n); }
size_t NumberOf(const std::string& id) { return std::stoul(id.substr(1)); }
bool IsHidden(size_t n) { return n % 37 == 5; }

// One brand has most of the items. Some have two colours, and some no tags at all.
Ids TagsOf(size_t n) {
  if (n % 50 == 49) return {};
  Ids tags = {fmt::format("brand:{}", n % 10 == 0 ? n / 10 % 30 : 0),
              fmt::format("parent:{}", n / 6), fmt::format("colour:{}", n % 7)};
  if (n % 11 == 0) tags.push_back(fmt::format("colour:{}", 7 + n % 3));
  return tags;
}

Ids IdsIn(const RankedList& list) {
  Ids ids;
  for (const Scored& entry : list.entries) ids.push_back(entry.id);
  return ids;
}

class RulesTest : public EngineFixture {
 protected:
  RulesTest() {
    PutItems records;
    for (size_t n = 0; n < kItems; ++n)
      records.items.push_back(
          {Product(n), {}, TagsOf(n), {{"number", static_cast<double>(n)}}, IsHidden(n)});
    Apply(records);
    std::vector<Event> events;
    for (size_t i = 0; i < 8000; ++i) {
      const size_t user = random_.Below(200);
      const size_t item = user % 4 * 200 + random_.Below(1 + random_.Below(200));
      events.push_back({{fmt::format("u{}", user), Product(item)},
                        i % 4 == 0 ? "purchase" : "view",
                        1,
                        1'600'000'000'000});
      met_[events.back().ids.users].insert(item);
    }
    Record(events);
  }

  Random random_{1};
  std::map<std::string, std::set<size_t>> met_;
};

class AnyRules : public RulesTest, public testing::WithParamInterface<bool> {
 protected:
  ListQuery RandomQuery(size_t below) {
    ListQuery query{fmt::format("u{}", random_.Below(210)),
                    static_cast<int64_t>(1 + random_.Below(25))};
    if (below < kItems) query.filter = fmt::format("number < {}", below);
    if (random_.Chance(0.4)) query.variety = random_.Uniform();
    if (random_.Chance(0.3)) query.exploration = random_.Uniform();
    query.only_seen = random_.Chance(0.1);
    query.explain = random_.Chance(0.2);
    for (const uint32_t n : random_.Sample(kItems, 30)) query.deny.push_back(Product(n));
    for (const uint32_t n : random_.Sample(kItems, random_.Chance(0.15) ? 120 : 0))
      query.allow.push_back(Product(n));
    const std::vector<uint32_t> positions = random_.Sample(40, 5);
    for (const uint32_t n : random_.Sample(kItems + 50, random_.Below(6)))
      query.rules.pins.push_back({Product(n), positions[query.rules.pins.size()] + 1});
    for (const char* prefix : {"brand:", "parent:", "colour:", "colour:8"}) {
      if (random_.Chance(0.4))
        query.rules.caps.push_back({prefix, static_cast<int64_t>(1 + random_.Below(4))});
    }
    for (size_t left = random_.Below(3); left > 0; --left)
      query.rules.boosts.push_back(
          {fmt::format("tags:\"brand:{}\"", random_.Below(30)), random_.Chance(0.7) ? 20 : 0.1});
    return query;
  }

  // About four pages. It reads on after a pin, which may be early because the list is ending. The
  // token is left empty if it has ended.
  Ids Read(size_t kind, ListQuery& query) {
    Ids ids;
    const auto ends_in_pin = [&] {
      return std::ranges::count(query.rules.pins, ids.back(), &Pin::item) > 0;
    };
    for (size_t page = 0; page == 0 || (!query.page_token.empty() && (page < 4 || ends_in_pin()));
         ++page) {
      const Queries queries = engine_->Ask();
      const RankedList list = kind == 0   ? queries.Recommend(query)
                              : kind == 1 ? queries.Trending({}, query)
                              : kind == 2 ? queries.Together(Ids{"p0"}, query)
                                          : queries.SimilarItems("p0", query);
      std::ranges::copy(IdsIn(list), std::back_inserter(ids));
      query.page_token = list.next_token;
      EXPECT_TRUE(list.next_token.empty() || std::ssize(list.entries) == query.count);
    }
    return ids;
  }
};
INSTANTIATE_TEST_SUITE_P(WithAModelOrNot, AnyRules, testing::Bool());

TEST_P(AnyRules, PinsAndCapsHoldInFullListsUnderAnyFilterPagingAndVariety) {
  if (GetParam()) Recompute();
  size_t ended = 0;
  for (size_t trial = 0; trial < 400; ++trial) {
    SCOPED_TRACE(trial);
    const size_t below = random_.Chance(0.5) ? kItems : random_.Below(1 + random_.Below(kItems));
    ListQuery query = RandomQuery(below);
    query.deny.emplace_back("p0");
    const Ids ids = Read(trial % (GetParam() ? 4 : 3), query);
    ASSERT_THAT(std::set(ids.begin(), ids.end()), SizeIs(ids.size()));
    const auto has = [](const Ids& some, const std::string& id) {
      return std::ranges::count(some, id) > 0;
    };
    const auto may_appear = [&](size_t n) {
      return n < kItems && !IsHidden(n) && !has(query.deny, Product(n));
    };

    std::vector<Pin> pins = query.rules.pins;
    std::erase_if(pins, [&](const Pin& pin) { return !may_appear(NumberOf(pin.item)); });
    std::ranges::sort(pins, {}, &Pin::position);
    std::map<std::string, int64_t> counts;  // By tag.
    for (size_t i = 0; i < pins.size(); ++i) {
      for (const std::string& tag : TagsOf(NumberOf(pins[i].item))) ++counts[tag];
      auto place = static_cast<size_t>(pins[i].position - 1);
      if (query.page_token.empty()) place = std::min(place, ids.size() - (pins.size() - i));
      ASSERT_EQ(std::ranges::find(ids, pins[i].item) - ids.begin(), std::min(place, ids.size()));
    }
    const auto fits = [&](size_t n) {
      for (const std::string& tag : TagsOf(n)) {
        for (const auto& [prefix, most] : query.rules.caps) {
          if (tag.starts_with(prefix) && counts[tag] >= most) return false;
        }
      }
      return may_appear(n) && n < below && met_[query.user].contains(n) == query.only_seen &&
             (query.allow.empty() || has(query.allow, Product(n)));
    };
    for (const std::string& id : ids) {
      if (std::ranges::count(pins, id, &Pin::item) > 0) continue;
      ASSERT_TRUE(fits(NumberOf(id))) << id;
      for (const std::string& tag : TagsOf(NumberOf(id))) ++counts[tag];
    }
    if (!query.page_token.empty()) continue;
    ++ended;
    for (size_t n = 0; n < kItems; ++n) ASSERT_TRUE(has(ids, Product(n)) || !fits(n)) << n;
  }
  EXPECT_THAT(ended, testing::AllOf(testing::Gt(40), testing::Lt(360)));
}

TEST_F(RulesTest, ABoostMultipliesScoresAndFindsItemsThatNoSourceOffered) {
  Recompute();
  const Scored top = engine_->Ask().Recommend({"u0"}).entries.at(0);
  const std::string own = fmt::format("number = {}", NumberOf(top.id));
  const Scored boosted =
      engine_->Ask()
          .Recommend({.user = "u0", .explain = true, .rules = {{{own, 2}, {"number >= 0", 3}}}})
          .entries.at(0);
  EXPECT_DOUBLE_EQ(boosted.score, 6 * top.score);
  EXPECT_THAT(boosted.rules, ElementsAre("boosts[0]", "boosts[1]"));
  EXPECT_THAT(Recommended({.user = "u0", .rules = {{{own, 0.001}}}}), Not(Contains(top.id)));

  // One is seldom chosen, and by other users; the other is new. A wide boost must not drown them.
  for (const size_t n : {791, 805}) {
    const Boost narrow{fmt::format("number = {}", n), 1000};
    const Rules rules{{{"number >= 400 AND number < 600", 10}, narrow, narrow}};
    EXPECT_EQ(Recommended({.user = "u0", .rules = rules}).at(0), Product(n));
  }
}

TEST_F(RulesTest, KindsSayWhatIsMetAndOnlySeenListsThat) {
  Recompute();
  Record(std::vector<Event>{{{"ada", "p1"}, "view"},
                            {{"ada", "p2"}, "view"},
                            {{"ada", "p2"}, "purchase"},
                            {{"ada", "p3"}, "impression"}});
  Put(std::vector<Rating>{{{"ada", "p4"}, 1}});
  const auto listed = [&](const Ids& kinds, bool only_seen) {
    return Recommended({.user = "ada",
                        .filter = "number >= 1 AND number < 5",
                        .rules = {.exclude_kinds = kinds},
                        .only_seen = only_seen});
  };
  EXPECT_THAT(listed({}, false), ElementsAre("p3"));
  EXPECT_THAT(listed({"purchase"}, false), UnorderedElementsAre("p1", "p3", "p4"));
  EXPECT_THAT(listed({"purchase", "rating"}, false), UnorderedElementsAre("p1", "p3"));
  EXPECT_THAT(listed({}, true), UnorderedElementsAre("p1", "p2", "p4"));
  EXPECT_THAT(listed({"purchase"}, true), ElementsAre("p2"));
  EXPECT_THAT(Recommended({.only_seen = true}), IsEmpty());

  // Where it lets nothing in, the ranker for repeats has no part.
  EXPECT_EQ(Recommended({.user = "u1", .rules = {.exclude_kinds = {"view", "purchase"}}}),
            Recommended({"u1"}));

  // A busy user's old purchase is not among the newest events.
  std::vector<Event> views;
  for (int64_t i = 0; i < 30'000; ++i)
    views.push_back({{"ada", "p7"}, "view", 1, 1'700'000'000'000 + i});
  views.push_back({{"ada", "p1"}, "purchase", 1, 1'600'000'000'000});
  Record(views);
  EXPECT_THAT(listed({"purchase"}, true), UnorderedElementsAre("p1", "p2"));
}

TEST_F(RulesTest, RankFollowsTheRulesAndDropsNothing) {
  Recompute();
  Record(std::vector<Event>{{{"ada", "p20"}, "purchase"}});
  const Ids given = {"unknown", "p1", "p2", "p3", "p5", "p20", "p30", "p30", "p410"};
  const Rules rules{.pins = {{"p410", 2}, {"p3", 8}, {"p5", 1}, {"p40", 3}},
                    .caps = {{"parent:", 2}},
                    .exclude_kinds = {"purchase"}};
  const RankedList list =
      engine_->Ask().Rank({.user = "ada", .explain = true, .rules = rules}, given);
  const Ids ids = IdsIn(list);
  EXPECT_THAT(ids, testing::UnorderedElementsAreArray(given));
  // Of the first parent's four, the pin and the best other stay.
  EXPECT_THAT(ids, ElementsAre(testing::_, "p410", testing::_, testing::_, "unknown", testing::_,
                               testing::_, "p3", "p20"));
  EXPECT_THAT(std::span(list.entries).subspan(5, 2),
              Each(Field(&Scored::rules, ElementsAre("caps[0]"))));
  EXPECT_THAT(list.entries[7].rules, ElementsAre("pins[1]"));
  EXPECT_EQ(list.entries[7].reason.value().kind, Reason::kPinned);
  EXPECT_EQ(engine_->Ask().Rank({.user = "ada", .only_seen = true}, given).entries.at(0).id, "p20");
}

TEST_F(RulesTest, ABadRuleIsRefusedByItsField) {
  for (const auto& bad : std::vector<std::pair<Rules, std::string>>{
           {{{{"tags:a", 2}, {"tags:", 2}}}, "boosts[1].filter, at character"},
           {{{{"prize < 2", 2}}}, "boosts[0].filter, at character 1"},
           {{{{" ", 2}}}, "boosts[0].filter is empty"},
           {{{{"tags:a", 0}}}, "boosts[0].factor is 0"},
           {{{{"tags:a", NAN}}}, "boosts[0].factor is nan"},
           {{std::vector<Boost>(21, {"tags:a"})}, "boosts has 21 entries"},
           {{.pins = {{"a", 0}}}, "pins[0].position is 0"},
           {{.pins = {{"a", 1}, {"b", 1}}}, "pins[1].position is that of an earlier"},
           {{.pins = {{"a", 1}, {"a", 2}}}, "pins[1].item is that of an earlier"},
           {{.caps = {{"", 1}}}, "caps[0].tag_prefix is empty"},
           {{.caps = {{"a", 0}}}, "caps[0].most is 0"},
           {{.exclude_kinds = {""}}, "exclude_kinds[0] is empty"}}) {
    EXPECT_TRUE(
        Fails([&] { Recommended({.rules = bad.first}); }, ErrorCode::kInvalidArgument, bad.second));
  }
}

}  // namespace
}  // namespace gingham
