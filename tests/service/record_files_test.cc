#include <fmt/ranges.h>

#include "storage/write_checks.h"
#include "tests/service/reading.h"

// Items' texts and vectors, events' contexts and users' tags in files.

namespace gingham {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Each as "text/vector/numbers", for an item that had the text "old" and the vector 9.
Reading Items(const std::string& bytes, const FileOptions& options = {}) {
  return ReadAll(bytes, Contents::kItems, options, [](const FileRow& row) {
    Item item{.text = "old", .vector = {9}};
    row.item.ApplyTo(item);
    return fmt::format("{}/{}/{}", item.text, fmt::join(item.vector, " "), item.numbers);
  });
}

Reading Contexts(const std::string& bytes, const FileOptions& options = {}) {
  return ReadAll(bytes, Contents::kEvents, options, [](const FileRow& row) {
    return fmt::format("{}", fmt::join(row.event().context, "+"));
  });
}

Reading Users(const std::string& bytes, const FileOptions& options = {}) {
  return ReadAll(bytes, Contents::kUsers, options, [](const FileRow& row) {
    const auto& [id, tags, clear] = row.user;
    return tags.empty() && clear.empty() ? id : fmt::format("{}={}", id, fmt::join(tags, "+"));
  });
}

FileOptions Naming(Column column, const std::string& flag) {
  FileOptions options;
  options.columns[column] = flag;
  return options;
}

TEST(ItemContent, IsReadInEveryUsualForm) {
  for (const char* text : {"id,description,vector\nx,Green tea,\"[0.5, -1, 2e-3]\"\n",
                           "sku\tBody\tembedding\nx\tGreen tea\t0.5 -1  0.002\n",
                           "id,summary,text,vector\nx,Short,Green tea,0.5|-1|.002\n",
                           "id,description,embedding\nx,Green tea,\"[ 0.5 -1.\n 0.002]\"\n",
                           "id;content;vector\nx;Green tea;{0.5,-1,0.002}\n",
                           R"({"id":"x","description":["Green tea"],"vector":[0.5,-1,0.002]})"})
    EXPECT_THAT(Items(text).rows, ElementsAre("Green tea/0.5 -1 0.002/{}")) << text;
  EXPECT_THAT(Items("id,blurb\nx,Tea\n", Naming(Column::kText, "blurb")).rows,
              ElementsAre("Tea/9/{}"));
  EXPECT_THAT(Items("id,text\nx,Tea\n", Naming(Column::kText, "none")).rows,
              ElementsAre("old/9/{}"));
}

TEST(ItemContent, AnEmptyCellClearsAndAMissingKeyLeaves) {
  EXPECT_THAT(Items("id,text,vector\nx,,\ny,NULL,[]\n").rows, ElementsAre("//{}", "//{}"));
  EXPECT_THAT(Items("{\"id\":\"x\",\"text\":\"a\",\"vector\":[]}\n{\"id\":\"y\"}\n").rows,
              ElementsAre("a//{}", "old/9/{}"));
}

TEST(ItemContent, ColumnsThatMeanSomethingElseKeepTheirMeaning) {
  EXPECT_THAT(Items("id,body,vector\nx,3,7\n").rows,
              ElementsAre(R"(old/9/{"body": 3, "vector": 7})"));
  EXPECT_THAT(Items("id,description\nx,Tea\n", Naming(Column::kTitle, "description")).rows,
              ElementsAre("old/9/{}"));
  const Reading diseases = Items("id,vector\nmalaria,mosquito\n");
  EXPECT_THAT(diseases.rows, ElementsAre("old/9/{}"));
  EXPECT_THAT(diseases.remarks, ElementsAre(HasSubstr("\"vector\" is ignored")));
}

TEST(ItemContent, ALongTextIsCutIfItsColumnWasGuessedAndRefusedIfItWasNamed) {
  const std::string start(kLongestText - 1, 'a');
  const std::string file = fmt::format("id,description\nx,tea\ny,{0}é\nz,{0}ab\n", start);
  const Reading guessed = Items(file);
  EXPECT_THAT(guessed.rows, ElementsAre("tea/9/{}", start + "/9/{}", start + "a/9/{}"));
  EXPECT_THAT(guessed.remarks,
              ElementsAre("on line 3 and 1 more, the text was cut to the limit of 20480 bytes"));
  EXPECT_EQ(Items(file, Naming(Column::kText, "2")).rows.at(1),
            "line 3: text is 20481 bytes long, and the limit is 20480");

  const Reading garbled = Items("id,description\nx,caf\xe9\n", {.encoding = "UTF-8"});
  EXPECT_THAT(garbled.rows, ElementsAre("old/9/{}"));
  EXPECT_THAT(garbled.remarks, ElementsAre(HasSubstr("on line 2, the text was left out")));
}

TEST(ItemContent, ABadVectorIsNamedAndSpoilsNoOtherRow) {
  EXPECT_THAT(
      Items("id,vector\na,1 2 3\nb,1 2\nc,1 nan\nd,1 1e39\ne,1 two\nf,3 4\n").rows,
      ElementsAre("line 2: vector has 3 numbers, and the file's others have 2", "old/1 2/{}",
                  HasSubstr("line 4: vector[1] is NaN"), HasSubstr("line 5: vector[1] is infinite"),
                  "line 6: vector[1] is \"two\", which is not a number", "old/3 4/{}"));
  EXPECT_THAT(
      Items(R"({"id":"a","vector":[1, NaN]})"
            "\n"
            R"({"id":"b","vector":[null, 2]})"
            "\n"
            R"({"id":"c","vector":[1, -Infinity]})"
            "\n"
            R"({"id":"d","vector":[1, 2]})")
          .rows,
      ElementsAre(HasSubstr("line 1: vector[1] is NaN"), HasSubstr("line 2: vector[0] is NaN"),
                  HasSubstr("line 3: vector[1] is infinite"), "old/1 2/{}"));
}

TEST(ItemContent, AKeyThatComesLateIsReportedUnlessGinghamPrintedTheFile) {
  const std::string filler(kLongestText, 'a');
  const auto file = [&](const std::string& keys, const std::string& price) {
    std::string text;
    for (int i = 0; i < 220; ++i)
      text += fmt::format(R"({{{}"price":{},"text":"{}","vector":[]}})"
                          "\n",
                          keys, i < 219 ? "null" : price, filler);
    return text;
  };
  EXPECT_THAT(Items(file(R"("id":"x",)", "2")).remarks,
              ElementsAre(HasSubstr("\"price\" was ignored, since it first comes on line 220")));
  const std::string ours = R"("item":"x","title":null,"tags":[],"hidden":false,)"
                           R"("available_from":null,"available_until":null,)";
  EXPECT_EQ(Items(file(ours, "2")).rows.back(), filler + R"(//{"price": 2})");
}

TEST(EventContext, IsReadInEveryUsualForm) {
  for (const char* text : {"user,item,context\na,x,device:3|region:north\n",
                           "user,item,Context\na,x,\"device:3, region:north\"\n",
                           "user\titem\tcontext\na\tx\t['device:3', 'region:north']\n",
                           R"({"user":"a","item":"x","context":["device:3","region:north"]})"})
    EXPECT_THAT(Contexts(text).rows, ElementsAre("device:3+region:north")) << text;
  EXPECT_THAT(Contexts("user,item,device,region,context\na,x,3,\"Oslo, east\",new:yes\nb,x,,n/a,\n",
                       {.context_columns = {"device", "4"}})
                  .rows,
              ElementsAre("device:3+region:Oslo, east+new:yes", ""));
  EXPECT_THAT(Contexts(R"({"user":"a","item":"x","context":{"os":"ios"},"tests":["b","c"]})",
                       {.context_columns = {"context.os", "tests"}})
                  .rows,
              ElementsAre("os:ios+tests:b+tests:c"));
  EXPECT_TRUE(Fails([] { Contexts("user,item\na,x\n", {.context_columns = {"os"}}); },
                    ErrorCode::kFailedPrecondition, "--context-columns \"os\" is not a column"));
}

TEST(EventContext, TagsPastTheLimitsAreNamed) {
  EXPECT_THAT(Contexts("user,item,context\na,x,k:1|2|3|4|5|6|7|8|9\na,x,k:" + std::string(99, 'v') +
                       "\na,x,k:1\n")
                  .rows,
              ElementsAre("line 2: context has 9 entries, and the limit is 8",
                          HasSubstr("is 101 bytes long, and the limit is 100"), "k:1"));
}

TEST(EventContext, AnotherSystemsColumnOfThatNameCostsNoRow) {
  const std::string sentence(200, 'w');
  for (const std::string& cell : {sentence, std::string(R"({"ip":"x"})")}) {
    const Reading reading = Contexts("user\titem\tcontext\na\tx\t" + cell);
    EXPECT_THAT(reading.rows, ElementsAre(""));
    EXPECT_THAT(reading.remarks, ElementsAre(HasSubstr("pass --context-column 3")));
  }
  EXPECT_THAT(Contexts("user,item,context\na,x," + sentence, Naming(Column::kContext, "3")).rows,
              ElementsAre(HasSubstr("200 bytes long")));

  std::string file = "user,item,context\n";
  for (int i = 0; i < 6000; ++i) file += "a,x,home\n";
  const Reading late = Contexts(file + "a,x," + sentence);
  EXPECT_EQ(late.rows.front(), "home");
  EXPECT_EQ(late.rows.back(), "");
  EXPECT_THAT(late.remarks, ElementsAre(HasSubstr("on line 6002, the context was left out")));
}

TEST(UserFiles, TagsAndOtherColumnsBecomeTags) {
  for (const char* text : {"id,tags,plan\nada,new|keen,family\n", "ada\tnew|keen|plan:family\n",
                           "tags;customer_id;plan\nnew, keen;ada;family\n",
                           R"({"user":"ada","tags":["new","keen"],"plan":"family"})"}) {
    const Reading reading = Users(text);
    EXPECT_THAT(reading.rows, ElementsAre("ada=new+keen+plan:family")) << text;
    EXPECT_THAT(reading.remarks, IsEmpty());
  }
  const std::string file = "user,email,department,age\nada,a@b.c,toys|books,31\nbo,,,\n";
  EXPECT_THAT(Users(file, {.skipped = {1}}).rows,
              ElementsAre("ada=department:toys+department:books+age:31", "bo="));
  EXPECT_THAT(Users(file, Naming(Column::kTags, "department")).rows,
              ElementsAre("ada=toys+books", "bo="));
  EXPECT_THAT(Users("{\"id\":\"ada\",\"tags\":[]}\n{\"id\":\"bo\"}\n").rows,
              ElementsAre("ada=", "bo"));
}

TEST(UserFiles, TagsPastTheLimitsAreNamed) {
  const std::string file =
      fmt::format("id,tags,bio\nada,,{}\nbo,{},\n,a,\ncy,a,\n", std::string(97, 'w'),
                  fmt::join(Lines(kMostTags + 1, "t"), "|"));
  EXPECT_THAT(Users(file).rows, ElementsAre(HasSubstr("line 2: \"bio\" gives the tag \"bio:www"),
                                            "line 3: tags has 65 entries, and the limit is 64",
                                            "line 4: the user is empty", "cy=a"));
}

}  // namespace
}  // namespace gingham
