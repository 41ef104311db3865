#include <fmt/ranges.h>

#include "files/file_reader.h"
#include "storage/list_id.h"
#include "tests/support/support.h"

// Files of events and of items.

namespace gingham {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Lines = std::vector<std::string>;

Lines Read(const std::string& bytes, Contents contents, const FileOptions& options = {}) {
  FileReader reader(FromMemory(bytes), contents, options);
  Lines lines;
  for (FileRow row; reader.Next(row);) {
    const auto& [ids, amount, time] = row.rating;
    Item item{"", "old", {"old"}};
    row.item.ApplyTo(item);
    if (!row.problem.empty()) {
      lines.push_back(row.problem);
    } else if (contents == Contents::kEvents) {
      lines.push_back(fmt::format("{} {} {} {} {}", ids.users, ids.items, row.kind, amount,
                                  time.value_or(0) / 1000));
    } else {
      lines.push_back(fmt::format("{}/{}/{}/{}{}", row.item.id, item.title,
                                  fmt::join(item.tags, "+"), item.numbers,
                                  item.hidden ? "/hidden" : ""));
    }
  }
  return lines;
}

TEST(EventFiles, EveryFormReadsAlike) {
  for (const char* text :
       {"user,item,kind,amount,time\na,x,buy,2,1700000000\n", "a\tx\tbuy\t2\t1700000000\n",
        "timestamp;Event_Type;Qty;itemid;visitorid\n2023-11-14 22:13:20;buy;2,0;x;a\n",
        R"({"user_id":"a","item_id":"x","event":"buy","quantity":2,"ts":1700000000000})"})
    EXPECT_THAT(Read(text, Contents::kEvents), ElementsAre("a x buy 2 1700000000")) << text;
  EXPECT_THAT(Read("a,x,1700000000\n", Contents::kEvents, {.kind = "play"}),
              ElementsAre("a x play 1 1700000000"));
}

TEST(EventFiles, BadRowsAndAColumnOfTooManyKindsAreNamed) {
  EXPECT_THAT(Read("user,item,event,amount\na,x,,1\na,x,buy,lots\na,x,buy,\n", Contents::kEvents),
              ElementsAre("the kind is empty", "the amount \"lots\" is not a finite number",
                          "a x buy 1 0"));
  std::string text = "user,item,type\n";
  for (int i = 0; i < 100; ++i) text += fmt::format("a,x,session{}\n", i);
  EXPECT_TRUE(
      Fails([&] { Read(text, Contents::kEvents); }, ErrorCode::kFailedPrecondition, "--kind"));
}

TEST(EventFiles, ListsAndPositionsAreReadOnlyIfTheyAreOurs) {
  const std::string id = ListId{{"home"}, 5}.ToText();
  const auto places = [](const std::string& rows, const FileOptions& options = {}) {
    FileReader reader(FromMemory("user,item,kind,list_id,position\n" + rows), Contents::kEvents,
                      options);
    Lines lines;
    for (FileRow row; reader.Next(row);) {
      lines.push_back(row.problem.empty()
                          ? fmt::format("{}@{}", row.list_id, row.position.value_or(0))
                          : row.problem);
    }
    return lines;
  };
  EXPECT_THAT(
      places(fmt::format("a,x,view,{0},2\na,y,view,,\na,z,view,{0}x,1\na,w,view,{0},1.5\n", id)),
      ElementsAre(id + "@2", "@0", HasSubstr("is not the list_id"),
                  HasSubstr("the position \"1.5\" is not a whole number from 1")));
  EXPECT_THAT(places("a,x,view,related,0\na,y,view,related,1\n"), ElementsAre("@0", "@0"));
  EXPECT_THAT(places("a,x,view,related,1\na,y,view,related,2\n"), ElementsAre("@1", "@2"));
  FileOptions forced;
  forced.columns[Column::kList] = "list_id";
  EXPECT_THAT(places("a,x,view,related,1\n", forced), ElementsAre(HasSubstr("is not the list_id")));
}

TEST(ItemFiles, PricesMayHaveACurrencyAndThousandsSeparators) {
  for (const std::string price : {"$1,250.75", "1.250,75 €", "1\u00a0250,75"}) {
    EXPECT_EQ(Read("item\tprice\n1\t" + price, Contents::kItems),
              Read("item\tprice\n1\t1250.75", Contents::kItems))
        << price;
  }
}

TEST(ItemFiles, TagsAreReadInEveryUsualForm) {
  for (const char* text :
       {"movieId,title,genres\n1,Up,Sci-Fi|Kid's\n", "1::Up::Sci-Fi|Kid's\n",
        "id,name,tags\n1,Up,\"Sci-Fi, Kid's\"\n", "sku,title,category,brand\n1,Up,Sci-Fi,Kid's\n",
        "id\ttitle\tcategories\n1\tUp\t['Sci-Fi', \"Kid's\"]\n",
        R"({"id":1,"title":"Up","tags":["Sci-Fi"],"more":{"tags":["Kid's"]}})"})
    EXPECT_THAT(Read(text, Contents::kItems), ElementsAre("1/Up/Sci-Fi+Kid's/{}")) << text;
}

TEST(ItemFiles, ColumnsOfNumbersAreNumbersAndAnEmptyCellClears) {
  EXPECT_THAT(Read("item,price,colour,hidden,genres\nx,2.5,red,yes,(no genres "
                   "listed)\ny,,blue,no,\nz,dear,red,no,\nw,3,red,,A\n",
                   Contents::kItems),
              ElementsAre(R"(x/old//{"price": 2.5}/hidden)", "y/old//{}",
                          HasSubstr("the price \"dear\" is not"), R"(w/old/A/{"price": 3})"));
  EXPECT_THAT(Read("sku,colour\nx,red\n", Contents::kItems), ElementsAre("x/old/old/{}"));
  EXPECT_THAT(
      Read("{\"id\":\"x\",\"title\":\"T\",\"tags\":[]}\n{\"id\":\"y\"}\n", Contents::kItems),
      ElementsAre("x/T//{}", "y/old/old/{}"));
}

}  // namespace
}  // namespace gingham
