#include "files/misreading.h"
#include "tests/service/reading.h"

namespace gingham {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Sixty rows, in which {row}, {user}, {item}, {stars}, {yes}, {kind}, {day} and {gaps} vary.
std::string Rows(const std::string& header, const std::string& pattern) {
  std::string text = header.empty() ? "" : header + "\n";
  for (int i = 0; i < 60; ++i) {
    text +=
        fmt::format(fmt::runtime(pattern + "\n"), fmt::arg("row", i), fmt::arg("user", 500 + i / 6),
                    fmt::arg("item", 1000 + 37 * (i % 29)), fmt::arg("stars", 1 + i % 5),
                    fmt::arg("yes", i % 4 == 0 ? "False" : "True"),
                    fmt::arg("kind", i % 3 == 0 ? "purchase" : "view"),
                    fmt::arg("day", 10 + i % 17), fmt::arg("gaps", i % 7 < 3 ? 99 : 1 + i % 5));
  }
  return text;
}

// The flags of the first way to read a file that is refused.
Lines AdvisedFlags(const std::string& text) {
  try {
    ReadRows(text);
  } catch (const Misreading& refusal) {
    return refusal.advice().at(0).flags;
  }
  return {};
}

Notes Said(const std::string& text) {
  FileReader reader(FromMemory(text), Contents::kRatings, {});
  for (FileRow row; reader.Next(row);) EXPECT_EQ(row.problem, "");
  Notes notes = reader.notes();
  std::ranges::copy(reader.Warnings(), std::back_inserter(notes));
  return notes;
}

TEST(Layout, APlainFileDrawsNoRemark) {
  EXPECT_THAT(Said(Rows("", "{user},{item},{stars},17000000{day}")), IsEmpty());
  EXPECT_THAT(Said(Rows("user,item,rating,price", "{user},{item},{stars},{day}")), IsEmpty());
}

TEST(Layout, AReadingThatIsClearlyRightIsTakenAndSaid) {
  const Lines plain = ReadRows(Rows("", "{user},{item},{stars}"));
  for (const std::string& text :
       {Rows("", "{row},{user},{item},{stars}"), Rows("0,1,2", "{user},{item},{stars}")}) {
    EXPECT_EQ(ReadRows(text), plain);
    EXPECT_THAT(Said(text), ElementsAre(HasSubstr("only numbers")));
  }
  EXPECT_EQ(ReadRows(Rows("user,item,my_star_value", "{user},{item},{stars}")), plain);
  EXPECT_EQ(ReadRows(Rows("user,item,would_recommend", "{user},{item},{yes}"))[0], "500|1000|0");
  EXPECT_EQ(ReadRows(Rows("user,item,shipped", "{user},{item},2024-01-{day}"))[0],
            "500|1000|1|1704844800000");
}

TEST(Layout, ADoubtfulReadingIsRefusedWithTheFlagsThatWork) {
  EXPECT_THAT(AdvisedFlags(Rows("user,item,event", "{user},{item},{kind}")),
              ElementsAre("--events", "--kind-column", "event"));
  EXPECT_THAT(AdvisedFlags(Rows("user,item,q7", "{user},{item},{stars}")),
              ElementsAre("--rating-column", "q7"));
  EXPECT_THAT(AdvisedFlags(Rows("user,a,b,c,d", "u{row},{stars},,4,{stars}")),
              ElementsAre("--wide"));
  EXPECT_THAT(AdvisedFlags(Rows("item,genres", "i{row},Drama")), ElementsAre("--items"));
  EXPECT_THAT(AdvisedFlags(Rows("user,items", "u{row},{item} 7 9{day}")), ElementsAre("--lists"));
  EXPECT_THAT(AdvisedFlags(Rows("user,item,rating", "{user},{item},fine {row}")),
              ElementsAre("--rating-column", "none"));
  EXPECT_THAT(AdvisedFlags(Rows("user,item,rating,date", "{user},{item},1,90000000{day}")),
              ElementsAre("--time-column", "none"));
}

TEST(Layout, FlagsWin) {
  EXPECT_EQ(
      ReadRows(Rows("", "{row},{user},{item},{stars}"), {.columns = {{"1", "2", "3", "none"}}})[0],
      "0|500|1000");
  EXPECT_EQ(
      ReadRows(Rows("user,item,event", "{user},{item},{kind}"), {.columns = {{"", "", "none"}}})[0],
      "500|1000|1");
}

TEST(Layout, WideTablesAndListsNeedNoColumnOfUsers) {
  EXPECT_THAT(ReadRows("1,4,99\n2,5,3\n", {.header = false,
                                           .columns = {{"none"}},
                                           .wide = true,
                                           .skipped = {0},
                                           .unrated = {"99"}}),
              ElementsAre("1|1|4", "2|1|5", "2|2|3"));
  EXPECT_THAT(ReadRows("a,x,y\nb,z\n", {.lists = true}), ElementsAre("a|x|1", "a|y|1", "b|z|1"));
}

TEST(Layout, OddValuesAreRemarkedOn) {
  const std::string gaps = Rows("user,item,rating", "{user},{item},{gaps}");
  EXPECT_THAT(Said(gaps), Contains(HasSubstr("--unrated 99")));
  EXPECT_EQ(ReadRows(gaps, {.unrated = {"99.0"}}).size(), 33);
  EXPECT_THAT(Said("user,item,rating\nNULL,x,1\na,12.0,2\n"),
              ElementsAre(HasSubstr("\"NULL\""), HasSubstr("\"12.0\"")));
}

}  // namespace
}  // namespace gingham
