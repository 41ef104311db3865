#include <zlib.h>

#include "files/csv.h"
#include "tests/service/reading.h"
#include "text/text.h"

namespace gingham {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

std::string Utf16(const std::string& ascii) {
  std::string wide;
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST(Files, EveryFormOfOneTableReadsAlike) {
  for (const std::string& text :
       Lines{"007,x,4.5\nb,y,-1\n", "007\tx\t4.5\r\nb\ty\t-1", "007::x::4.5\rb::y::-1\r",
             "007|x|4.5\nb|y|-1\n", "  007  x\t4.5\nb y -1 \n", "007;x;4,5\nb;y;-1\n",
             "007, x, \"4,5\"\n\n,,\nb, y, \u22121\n",
             "\xEF\xBB\xBFuserId,movieId,rating\n007,x,4.5\nb,y,-1\n",
             "Rating;ISBN;Note;User-ID\n4.5;x;\"a;\nb\";007\n-1;y;;b\n",
             "My ratings,,\nExported today\n\nuser_id,item_id,score\n007,x,4.5\nb,y,dislike\n",
             "# user item rating\n007 x 4.5\nb y -1\n",
             "sep=;\nuser;item;rating\n007;x;4.5\nuser;item;rating\nb;y;-1\n",
             ",user,item,rating\n0,007,x,4.5\n1,b,y,-1\n\x1A",
             "\xFF\xFE" + Utf16("007\tx\t4.5\r\nb\ty\t-1\r\n"), Utf16("007,x,4.5\nb,y,-1\n"),
             R"({"user":"007","item":"x","rating":4.5,"tags":[{"user":1}]}
{"rating":"-1","item":"y","user":"b"})",
             R"([
{"user":"007","item":"x","rating":4.5},
{"user":"b","item":"y","rating":-1}
]
)"}) {
    EXPECT_THAT(ReadRows(text), ElementsAre("007|x|4.5", "b|y|-1")) << Printable(text);
  }
}

TEST(Files, ReadsJsonArraysAndNestedKeys) {
  EXPECT_THAT(ReadRows(R"([{"user":"a]","item":"x","rating":2},{"user":"b",
"item":"y","rating":3}])"),
              ElementsAre("a]|x|2", "b|y|3"));
  EXPECT_THAT(ReadRows(R"({"user":{"id":"a"},"item":"x","properties":{"rating":2}})",
                       {.columns = {{"user.id"}}}),
              ElementsAre("a|x|2"));
}

TEST(Files, ReadsMatrixMarketWideTablesLikesAndWords) {
  EXPECT_THAT(
      ReadRows("%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n2 1 4.5\n3 3 1\n"),
      ElementsAre("2|1|4.5", "1|2|4.5", "3|3|1", HasSubstr("1 entries short")));
  EXPECT_THAT(ReadRows(",x,y\na,0,NA\nb,,2\n", {.wide = true}), ElementsAre("a|x|0", "b|y|2"));
  EXPECT_THAT(ReadRows("alice,tea\nbob,coffee\n"), ElementsAre("alice|tea|1", "bob|coffee|1"));
  EXPECT_THAT(ReadRows("a,x,Yes\nb,x,no\nc,x,TRUE\nd,x,like\n"),
              ElementsAre("a|x|1", "b|x|0", "c|x|1", "d|x|1"));
  EXPECT_THAT(ReadRows(R"({"user":7.0,"item":7,"liked":false})"), ElementsAre("7.0|7|0"));
  EXPECT_THAT(ReadRows("user,item,5\nuser,book,3\n"), ElementsAre("user|item|5", "user|book|3"));
  EXPECT_THAT(ReadRows(""), ElementsAre());
}

TEST(Files, ReadsTimesInEveryUsualForm) {
  for (const std::string time :
       {"1706702400",
        "1706702400000",
        "1706702400.0",
        "\"1,706,702,400\"",
        "1 706 702 400",
        "1706702400000000",
        "2024-01-31T12:00:00Z",
        "2024-01-31 12:00:00",
        "2024-01-31T14:00:00.000+02:00",
        "31.01.2024 12:00",
        "1/31/2024 12:00:00 PM",
        "31 Jan 2024 12:00:00",
        "20240131120000",
        "638422992000000000",
        "Wed Jan 31 12:00:00 +0000 2024",
        "31-JAN-24 12:00:00",
        "2024-01-31T13:00:00+01:00[Europe/Paris]",
        "2024-01-31 04:00:00 PST",
        "2024-01-31 04:00:00 (PST)",
        "2024-01-31 21:00 (UTC+09:00)",
        "2024-01-31T21:00:00[Asia/Tokyo]",
        "2024-01-31 07:00:00 America/New_York",
        "2024/01/31 1:00:00 PM GMT+1",
        "\"1/31/24, 12:00\u202fPM\"",
        "\"2024-01-31 12:00:00,000\"",
        "\"Jan 31, 2024 at 12:00 PM\"",
        "Wed Jan 31 2024 13:00:00 GMT+0100 (Central European Standard Time)"}) {
    EXPECT_THAT(ReadRows("a,x,1," + time), ElementsAre("a|x|1|1706702400000")) << time;
  }
  EXPECT_THAT(ReadRows("a,x,2024-01-31\n"), ElementsAre("a|x|1|1706659200000"));
  EXPECT_THAT(ReadRows("a,x,1,01/02/2024\n", {.time_format = TimeFormat::kDayFirst}),
              ElementsAre("a|x|1|1706745600000"));
  EXPECT_THAT(ReadRows("a,x,1,1706702400\nb,x,1,1706702400\nc,x,1,1706702400000\n")[2],
              "c|x|1|1706702400000");
  EXPECT_THAT(ReadRows("a,x,1,20240131\n"), ElementsAre("a|x|1|1706659200000"));
}

TEST(Files, WhatIsAmbiguousNamesTheFlagThatSettlesIt) {
  EXPECT_TRUE(Refuses("who,what,howmuch\na1,x1,5\n", "--user-column"));
  EXPECT_THAT(ReadRows("who,what,howmuch\na1,x1,5\n", {.columns = {{"what", "WHO", "3"}}}),
              ElementsAre("x1|a1|5"));
  EXPECT_TRUE(Refuses("user,item,score,stars\na,x,1,2\n", "--rating-column"));
  EXPECT_TRUE(Refuses("a,x,1706702400\n", "--time-column 3"));
  EXPECT_TRUE(Refuses("a,x,1,01/02/2024\n", "--time-format dmy or mdy"));
  EXPECT_TRUE(Refuses("a,x,1,45322\n", "--time-format spreadsheet"));
  EXPECT_THAT(ReadRows("a,x,1,45322.5\n", {.time_format = TimeFormat::kSpreadsheetDays}),
              ElementsAre("a|x|1|1706702400000"));
  EXPECT_THAT(ReadRows("user,item,rating,time\na,x,1,45322\n"), ElementsAre("a|x|1|45322000"));
  EXPECT_TRUE(Refuses("a;b,c\nd;e,f\n", "--separator"));
  EXPECT_THAT(ReadRows("a;x;1,234\n"), ElementsAre(HasSubstr("--decimal")));
  EXPECT_THAT(ReadRows("a;x;1,234\n", {.decimal = '.'}), ElementsAre("a|x|1234"));
  // In GBK, é is two bytes.
  EXPECT_THAT(ReadRows("caf\xA8\xA6,x,1\n"), ElementsAre(HasSubstr("--encoding")));
  EXPECT_THAT(ReadRows("caf\xE9,x,1\n"), ElementsAre("café|x|1"));
  EXPECT_THAT(ReadRows("caf\xE9,x,1\n", {.encoding = "UTF-8"}),
              ElementsAre(HasSubstr("--encoding")));
  EXPECT_THAT(ReadRows("caf\xE9,x,1\n", {.encoding = "windows-1252"}), ElementsAre("café|x|1"));
}

TEST(Files, ATimeOrANumberThatMayBeMisreadIsNot) {
  for (const char* zone : {"(local)", "[Mars/Olympus]", "[../UTC]"})
    EXPECT_THAT(ReadRows("user,item,date\na,x,2024-01-31 12:00:00 "s + zone),
                ElementsAre(HasSubstr("line 2")))
        << zone;
  EXPECT_TRUE(Refuses("a,x,1,24-01-05\nb,x,1,24-03-20\n", "--time-format ymd"));
  EXPECT_EQ(ReadRows("a,x,1,15/01/24\nb,x,1,20/01/24\n")[0], "a|x|1|1705276800000");
  EXPECT_THAT(ReadRows(R"({"user":"a","item":"x","time":[2024,3,1]})"),
              ElementsAre("line 1: the time is an array, and not one value"));
  EXPECT_THAT(ReadRows("a;x;2\nb;x;1.234\n")[1], HasSubstr("--decimal"));
  EXPECT_EQ(ReadRows("a;x;2\nb;x;1.234.500\n", {.decimal = ','})[1], "b|x|1234500");
  EXPECT_EQ(ReadRows("a;x;2.000\nb;x;1.250\n")[1], "b|x|1.25");
  EXPECT_THAT(ReadRows("user,item,rating\na,#REF!,1\n"),
              ElementsAre("line 2: the item is a spreadsheet's error"));
}

TEST(Files, QuotesInTabSeparatedLinesMayBePlainText) {
  EXPECT_THAT(
      ReadRows("user\titem\trating\na\t\"Up\t5\nb\t12\"\t1\nc\t\"Al\" Y\t2\nd\t\"x\ny\"\t3\n"),
      ElementsAre("a|\"Up|5", "b|12\"|1", "c|\"Al\" Y|2", "d|x\ny|3"));
}

TEST(Files, AJsonArrayIsReadWhateverItsLayoutAndOneBadRowSpoilsNoOther) {
  const std::string row = R"({"user":"a","item":"x","rating":1,"z":NaN})";
  const std::string spread = "{\n\"user\":\"b\",\n\"item\":\"y\",\"rating\":2\n}";
  EXPECT_THAT(
      ReadRows(fmt::format("[\n{0},\n{{\"user\":\"c,\n{{\"user\":1,\n{1}\n]\n[{0}]", row, spread)),
      ElementsAre("a|x|1", HasSubstr("line 3"), HasSubstr("line 4"), "b|y|2", "a|x|1"));
  EXPECT_THAT(ReadRows("[\n" + row + ",\n"), ElementsAre("a|x|1", HasSubstr("cut short")));
}

TEST(Files, AKeyThatComesLateIsReadOrNamed) {
  const auto file = [](size_t rows) {
    std::string text;
    for (size_t i = 0; i < rows; ++i)
      text += fmt::format("{{\"user\":\"a\",\"item\":\"x\",\"note\":\"{:1000}\"}}\n", i);
    return text + R"({"user":"a","item":"x","timestamp":1706702400})";
  };
  EXPECT_EQ(ReadRows(file(1000)).back(), "a|x|1|1706702400000");
  EXPECT_THAT(
      ReadAll(file(5000), Contents::kRatings, {}, [](const FileRow&) { return ""; }).remarks,
      testing::Contains(HasSubstr("\"timestamp\" was ignored")));
}

TEST(Files, BadRowsAreReportedByLineAndTheRestAreRead) {
  EXPECT_THAT(
      ReadRows("user,item,rating\n\"a\nb\",x,1\nc,x,nan\n,x,1\nd,x\ne,x,4,5\n\"f,x,1\ng,x,2\n"),
      ElementsAre("a\nb|x|1", HasSubstr("line 4: the rating \"nan\""), "line 5: the user is empty",
                  "line 6: the rating is empty", HasSubstr("line 7: it has 4 fields"),
                  HasSubstr("line 8: a quoted field"), "g|x|2"));
  EXPECT_THAT(ReadRows("a,x,1\n" + std::string(300, 'b') + ",x,1\n")[1],
              HasSubstr("300 bytes long"));
}

TEST(Files, RefusesWhatIsNotATableOfText) {
  EXPECT_TRUE(Refuses("a,x,1\n" + std::string(2 * kLongestRecord, 'b'), "line 2 is longer"));
  EXPECT_TRUE(Refuses("<!DOCTYPE html>\n<p>Sign in</p>", "web page"));
  EXPECT_TRUE(Refuses(std::string(100, '\0'), "not a text file"));
}

TEST(Files, ReadsGzipAcrossBuffersAndReportsOneThatIsCutShort) {
  const TempDir folder;
  gzFile file = gzopen((folder / "ratings.gz").c_str(), "wb1");
  for (int i = 0; i < 300'000; ++i) gzprintf(file, "\"user\r\n%d\",x,1\r\n", i);
  gzclose(file);
  const Lines lines = ReadRows(OpenFile(folder / "ratings.gz"));
  ASSERT_EQ(lines.size(), 300'000);
  for (size_t i = 0; i < lines.size(); ++i) ASSERT_EQ(lines[i], fmt::format("user\r\n{}|x|1", i));
  std::filesystem::resize_file(folder / "ratings.gz", 1000);
  EXPECT_TRUE(
      Fails([&] { ReadRows(OpenFile(folder / "ratings.gz")); }, ErrorCode::kDataLoss, "cut short"));
}

TEST(Files, ShortDecimalsAreRoundedAsLongOnesAre) {
  for (int i = 0; i < 5000; ++i) {
    const std::string text = fmt::format("{}.{}", i % 977, int64_t{i} * 7'919'003);
    ASSERT_EQ(ParseNumber(text), ParseNumber(text + "e0")) << text;
  }
  for (const char* text : {"", ".", "1.2.3", "1x"}) EXPECT_FALSE(ParseNumber(text)) << text;
}

TEST(Csv, AnyIdComesBackAndNoneIsAFormula) {
  for (const std::string& id : Lines{"=1+1", "'=1+1", "''@x", "+1", "-5", "-a", " =x", "a,b",
                                     "a\"b", " a ", "a\nb", "\ta", "a;b", "a::b", "'", "a\0b"s}) {
    std::string line;
    AppendCsvText(id, line);
    if (id != "-5") {
      EXPECT_THAT(line, testing::Not(testing::ContainsRegex("^\"? *[-=+@\t]"))) << id;
    }
    EXPECT_THAT(ReadRows("user,item,rating\n" + line + ",x,1\n"), ElementsAre(id + "|x|1"));
  }
}

TEST(Text, ControlCharactersCannotReachATerminalOrALog) {
  EXPECT_EQ(Printable("é\n\x1b[2J\u202e\u202c\xff"), "é\\n\\u001b[2J\\u202e\\u202c\\xff");
  EXPECT_EQ(JsonString("a\"\\\n"), R"("a\"\\\u000a")");
  EXPECT_EQ(DisplayWidth("é日本"), 5);
}

}  // namespace
}  // namespace gingham
