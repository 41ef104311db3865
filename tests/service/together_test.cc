#include <set>

#include "tests/support/engine_fixture.h"

// Lists for a basket, and the reasons that lists give.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::Not;
using testing::SizeIs;
using testing::UnorderedElementsAre;
using Ids = std::vector<std::string>;

constexpr size_t kRanges = 90;

std::string Piece(size_t range, size_t piece) { return fmt::format("r{}-{}", range, piece); }

class TogetherTest : public EngineFixture {
 protected:
  // Each range has four pieces, of which an order has three. A customer keeps to a third of the
  // ranges, so that only orders tell which of those pieces belong together.
  void Shop(const std::string& kind, int64_t pause_ms) {
    Random random(1);
    std::vector<Event> events;
    for (size_t order = 0; order < 4000; ++order) {
      const size_t customer = random.Below(150);
      const size_t range = customer % 3 + 3 * random.Below(kRanges / 3);
      int64_t time_ms = 1'600'000'000'000 + static_cast<int64_t>(order) * 14'400'000;
      for (const uint32_t piece : random.Sample(4, 3))
        events.push_back(
            {{fmt::format("c{}", customer), Piece(range, piece)}, kind, 1, time_ms += pause_ms});
    }
    Record(events);
    Recompute();
  }

  RankedList Ask(const Ids& basket, const ListQuery& query) {
    return engine_->Ask().Together(basket, query);
  }
  Ids With(const Ids& basket, const ListQuery& query) {
    Ids ids;
    for (const Scored& entry : Ask(basket, query).entries) ids.push_back(entry.id);
    return ids;
  }
};

TEST_F(TogetherTest, TheBasketLeadsWhoeverTheCustomerIs) {
  Shop("purchase", 0);
  for (size_t range = 0; range < kRanges; range += 3) {
    for (const std::string user : {"", "c1", "c2", "stranger"}) {
      EXPECT_THAT(With({Piece(range, 0), Piece(range, 1)}, {user, 2}),
                  UnorderedElementsAre(Piece(range, 2), Piece(range, 3)));
    }
  }
  const ListReason reason = Ask({"r0-0"}, {.explain = true}).entries.at(0).reason.value();
  EXPECT_EQ(reason,
            (ListReason{.kind = Reason::kBoughtWith, .item = "r0-0", .phrase = "bought with"}));
  const std::vector<Scored> list = Ask({"r0-0", "r4-1"}, {"c1"}).entries;
  Reopen();
  EXPECT_EQ(Ask({"r4-1", "unknown", "r0-0", "r4-1"}, {"c1"}).entries, list);
}

TEST_F(TogetherTest, WithNoOrdersItGoesByVisits) {
  Shop("view", 40'000);
  EXPECT_THAT(With({"r7-0"}, {.count = 3}), UnorderedElementsAre("r7-1", "r7-2", "r7-3"));
  EXPECT_EQ(Ask({"r7-0"}, {.explain = true}).entries.at(0).reason.value().phrase, "chosen with");
}

TEST_F(TogetherTest, WithNoTimesItGoesByWhoChoseWhat) {
  std::vector<Rating> ratings;
  for (size_t user = 0; user < 900; ++user) {
    for (const uint32_t piece : Random(user).Sample(4, 3))
      ratings.push_back({{fmt::format("c{}", user), Piece(user % kRanges, piece)}, 1});
  }
  Put(ratings);
  EXPECT_THAT(With({"r7-0"}, {.count = 400}), testing::AllOf(SizeIs(359), Not(Contains("r7-0"))));
  Recompute();
  EXPECT_THAT(With({"r7-0"}, {.count = 3}), UnorderedElementsAre("r7-1", "r7-2", "r7-3"));
}

TEST_F(TogetherTest, AShopsFirstFewOrdersCount) {
  constexpr int64_t kDay = 86'400'000;
  constexpr int64_t kStart = 1'600'000'000'000;
  Record(std::vector<Event>{{{"ada", "cup"}, "purchase", 1, kStart},
                            {{"ada", "saucer"}, "purchase", 1, kStart},
                            {{"ada", "bell"}, "purchase", 1, kStart + kDay},
                            {{"bo", "bell"}, "purchase", 1, kStart}});
  Recompute();
  const Scored first = Ask({"cup"}, {.explain = true}).entries.at(0);
  EXPECT_EQ(first.id, "saucer");
  EXPECT_EQ(first.reason.value().phrase, "bought with");
}

TEST_F(TogetherTest, ItTakesEveryOptionOfLists) {
  Shop("purchase", 0);
  Apply(PutItems{{{.id = "r0-1", .hidden = true}, {.id = "r5-0", .tags = {"sale"}}}});
  Record(std::vector<Event>{{{"ada", "r0-2"}, "view"}});
  EXPECT_THAT(With({"r0-0"}, {"ada", 1}), ElementsAre("r0-3"));
  EXPECT_THAT(With({"r0-0"}, {.user = "ada", .count = 1, .deny = {"r0-3"}, .include_seen = true}),
              ElementsAre("r0-2"));
  EXPECT_THAT(With({"r0-0"}, {.filter = "tags:sale"}), ElementsAre("r5-0"));
  EXPECT_THAT(With({"r0-0"}, {.allow = {"r9-0", "r0-0", "r0-3"}}), ElementsAre("r0-3", "r9-0"));
  std::set<std::string> seen;
  ListQuery query{.count = 100, .variety = 0.5};
  do {
    const RankedList page = Ask({"r0-0"}, query);
    for (const Scored& entry : page.entries) EXPECT_TRUE(seen.insert(entry.id).second);
    query.page_token = page.next_token;
  } while (!query.page_token.empty());
  EXPECT_THAT(seen, SizeIs(4 * kRanges - 2));

  EXPECT_EQ(Ask({"unknown"}, {}).basis, Basis::kFallback);
  EXPECT_THAT(With({"unknown"}, {}), SizeIs(10));
  EXPECT_TRUE(Fails([&] { Ask({}, {}); }, ErrorCode::kInvalidArgument, "items is empty"));
  EXPECT_TRUE(
      Fails([&] { Ask(Ids(1001, "x"), {}); }, ErrorCode::kInvalidArgument, "limit is 1000"));
  Apply(DeleteMember{Side::kItems, "r0-3"});
  engine_->store().Compact();
  Reopen();
  EXPECT_THAT(With({"r0-0"}, {.count = 1}), ElementsAre("r0-2"));
}

TEST_F(TogetherTest, AReasonSaysWhatTheUserDidAndNeverNamesTheListedItem) {
  Shop("purchase", 0);
  Record(std::vector<Event>{{{"viewer", "r0-0"}, "Product Viewed"},
                            {{"buyer", "r0-0"}, "Product Viewed"},
                            {{"buyer", "r0-0"}, "purchase"},
                            {{"sharer", "r0-0"}, "share"}});
  Put(std::vector<Rating>{{{"fan", "r0-0"}, 1}});
  for (const auto& [user, verb, event] :
       std::vector<std::array<std::string, 3>>{{"viewer", "viewed", "Product Viewed"},
                                               {"buyer", "bought", "purchase"},
                                               {"sharer", "chose", "share"},
                                               {"fan", "liked", ""}}) {
    const RankedList list = engine_->Ask().Recommend({.user = user, .count = 1, .explain = true});
    EXPECT_EQ(list.entries.at(0).reason, (ListReason{.kind = Reason::kItem,
                                                     .item = "r0-0",
                                                     .event = event,
                                                     .phrase = "because you " + verb}));
  }
  std::set<std::string> phrases;
  for (size_t customer = 0; customer < 30; ++customer) {
    const ListQuery again{
        .user = fmt::format("c{}", customer), .count = 100, .explain = true, .include_seen = true};
    for (const Scored& entry : engine_->Ask().Recommend(again).entries) {
      EXPECT_NE(entry.reason.value().item, entry.id);
      phrases.insert(entry.reason.value().phrase);
    }
  }
  EXPECT_THAT(phrases, Contains("you bought it before"));
  EXPECT_THAT(phrases, Each(Not(testing::HasSubstr("liked"))));
}

}  // namespace
}  // namespace gingham
