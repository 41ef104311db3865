#include "service/engine/lookups/item_lookups.h"
#include "tests/support/engine_fixture.h"
#include "tests/support/shop_data.h"
#include "text/words.h"

// What an item's words and vector do for it.

namespace gingham {
namespace {

using testing::Contains;
using testing::Each;
using testing::ElementsAre;
using testing::Field;
using testing::ResultOf;

TEST(Words, IgnoreCaseAccentsAndPunctuationAndSplitScriptsWithoutSpaces) {
  const auto texts = [](std::string_view text) {
    std::vector<std::string> all;
    for (const Word& word : Words(text)) all.push_back(word.text);
    return all;
  };
  EXPECT_THAT(texts("CRÈME—brûlée «Nº5», Straße"),
              ElementsAre("creme", "brulee", "no5", "strasse"));
  EXPECT_THAT(texts("緑茶500ml、Чай"), ElementsAre("緑", "茶", "500ml", "чаи"));
  EXPECT_THAT(
      KeyWords("The green-tea set, 緑茶碗"),
      testing::UnorderedElementsAre("green", "tea", "set", "green tea", "tea set", "緑茶", "茶碗"));
}

using Records = EngineFixture;

TEST_F(Records, TextAndVectorComeBackExactlyAndBadOnesAreRefusedWithNothingLost) {
  const auto get = [&](std::vector<std::string> ids) {
    return GetItems(engine_->store().catalog(), ids);
  };
  const Item stored{.id = "x", .text = std::string(20'480, 'a'), .vector = {0.1F, -3e38F, 0}};
  Apply(PutItems{{{.id = "x", .text = stored.text, .vector = stored.vector}}});
  Reopen();
  const std::vector<std::pair<ItemChange, std::string>> cases = {
      {{.id = "y", .vector = {1, 2}}, "has 2 numbers, and the others have 3"},
      {{.id = "y", .vector = {1, NAN, 3}}, "items[1].vector[1] is NaN"},
      {{.id = "y", .vector = std::vector<float>(4097)}, "the limit is 4096"},
      {{.id = "y", .text = stored.text + "a"}, "items[1].text is 20481 bytes"},
      {{.id = "y", .text = "\xff"}, "text is not UTF-8"}};
  for (const auto& [bad, words] : cases) {
    const PutItems write{{{"x", "Changed"}, bad}};
    EXPECT_TRUE(Fails([&] { Apply(write); }, ErrorCode::kInvalidArgument, words));
  }
  EXPECT_THAT(get({"x", "y"}), ElementsAre(stored, Item{"y"}));
  EXPECT_TRUE(Fails([&] { get({400, "x"}); }, ErrorCode::kInvalidArgument, "80 at a time"));
  EXPECT_EQ(engine_->Ask().Recommend({.include_records = true}).entries.at(0).record, Item{"x"});
  Apply(PutItems{{{.id = "x", .clear = {"vector"}}}});
  Apply(PutItems{{{.id = "y", .vector = {1, 2}}}});
  Apply(DeleteMember{Side::kItems, "x"});
  engine_->store().Compact();
  EXPECT_FALSE(FilesContain(folder_ / "store", std::string(100, 'a')));
}

enum class By : uint8_t { kTitle, kText, kChinese, kVector };

// The shop, in which each aisle's products are described alike.
class Described : public EngineFixture, public testing::WithParamInterface<By> {
 protected:
  Described() {
    Record(Purchases());
    PutItems records;
    for (size_t n = 0; n < kProducts; ++n)
      records.items.push_back(In(n / 50, fmt::format("p{}", n)));
    Apply(records);
    Recompute();
  }

  ItemChange In(size_t aisle, const std::string& id) {
    constexpr std::array kLatin = {"thé vert",    "café moulu", "crème fraîche",
                                   "pâte brisée", "vin rosé",   "miel doré"};
    constexpr std::array kChinese = {"绿茶", "咖啡", "奶油", "面团", "红酒", "蜂蜜"};
    ItemChange record{id};
    if (GetParam() == By::kTitle) record.title = fmt::format("{} {}", kLatin[aisle], id);
    if (GetParam() == By::kText)
      record.text = fmt::format("This is our {}, made well.", kLatin[aisle]);
    if (GetParam() == By::kChinese) record.title = fmt::format("上等{}礼盒", kChinese[aisle]);
    for (size_t k = 0; k < 8 && GetParam() == By::kVector; ++k)
      record.vector.push_back(static_cast<float>((k == aisle ? 2 : 1) + 0.1 * random_.Normal()));
    return record;
  }

  std::optional<uint64_t> ClusterOf(const std::string& item) {
    return MembershipOf(Side::kItems, item).cluster;
  }

  // By customers of this aisle.
  void Buy(const std::string& item, size_t aisle, size_t customers) {
    std::vector<Event> events;
    for (size_t n = 0; n < customers; ++n)
      events.push_back(
          {{fmt::format("c{}", aisle + n * kAisles), item}, "purchase", 1, 1'704'400'000'000});
    Record(events);
  }

  Random random_{1};
};

INSTANTIATE_TEST_SUITE_P(ByTitleTextChineseOrVector, Described,
                         testing::Values(By::kTitle, By::kText, By::kChinese, By::kVector));

TEST_P(Described, ANewItemIsServedAtOnceHoweverManyNewerThereAreAndAfterARestart) {
  PutItems records{{In(2, "fresh")}};
  for (size_t n = 0; n < 3000; ++n) records.items.push_back(In(3 + n % 3, fmt::format("n{}", n)));
  Apply(records);
  const ListQuery unrated{.user = "c2", .count = 1, .deny = Recommended({.count = kProducts})};
  EXPECT_THAT(Recommended(unrated), ElementsAre("fresh"));
  EXPECT_THAT(Recommended({.user = "c8", .count = 1, .allow = {"n0", "fresh", "n1"}}),
              ElementsAre("fresh"));
  EXPECT_EQ(ClusterOf("fresh"), ClusterOf("p100"));
  const RankedList similar = SimilarTo(Side::kItems, "fresh", 10);
  EXPECT_THAT(similar.entries, Each(Field(&Scored::id, ResultOf(AisleOf, 2))));
  EXPECT_THAT(SimilarTo(Side::kItems, "p100", 55).entries, Contains(Field(&Scored::id, "fresh")));
  for (const Scored& user : engine_->Ask().Audience("fresh", 20).entries)
    EXPECT_EQ(std::stoul(user.id.substr(1)) % kAisles, 2);
  EXPECT_EQ(AllMembers(Side::kItems).size(), kProducts);
  const std::vector<Scored> list = engine_->Ask().Recommend({"c3", 60}).entries;
  Reopen();
  EXPECT_EQ(engine_->Ask().Recommend({"c3", 60}).entries, list);
  EXPECT_EQ(SimilarTo(Side::kItems, "fresh", 10).entries, similar.entries);
}

TEST_P(Described, ItsDescriptionGivesWayAsRatingsArrive) {
  Apply(PutItems{{In(2, "fresh")}});
  EXPECT_EQ(ClusterOf("fresh"), ClusterOf("p100"));
  Buy("fresh", 4, 25);
  EXPECT_EQ(ClusterOf("fresh"), ClusterOf("p200"));
  Recompute();
  EXPECT_EQ(ClusterOf("fresh"), ClusterOf("p200"));
  EXPECT_THAT(SimilarTo(Side::kItems, "fresh", 10).entries,
              Each(Field(&Scored::id, ResultOf(AisleOf, 4))));
}

TEST_F(Records, PredictionsGoByTheDescriptionUntilRatingsTakeOverInFoldInUpdatesAndFullRuns) {
  options_.update_rule.fewest_ratings = 0;
  Reopen();
  PutItems records;
  const std::vector<uint32_t>& labels = planted_.truth.items.labels;
  for (size_t item = 0; item < labels.size(); ++item)
    records.items.push_back({IdOf(Side::kItems, item), fmt::format("kind{}", labels[item])});
  Apply(records);
  Train();
  // A later title counts too, if the item has a record.
  Apply(PutItems{{{"fresh"}}});
  Apply(PutTitles{{{"fresh", records.items[0].title.value()}}});
  const auto expect_like_the_first = [&] {
    for (size_t user = 0; user < 40; ++user) {
      const std::string id = IdOf(Side::kUsers, user);
      EXPECT_GT(PredictionOf({id, "fresh"}).rating * PredictionOf({id, "i0"}).rating, 0.2) << id;
    }
    EXPECT_EQ(MembershipOf(Side::kItems, "fresh").cluster,
              MembershipOf(Side::kItems, "i0").cluster);
  };
  expect_like_the_first();
  Put(RatingsLike(Side::kItems, 0, "fresh", 1));
  expect_like_the_first();
  EXPECT_EQ(Recompute().model.value().updates, 1);
  expect_like_the_first();
  engine_->StartRun({}, 0, true)->Get();
  expect_like_the_first();
}

}  // namespace
}  // namespace gingham
