#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "core/base/random.h"
#include "storage/files.h"
#include "tests/support/network/process.h"

namespace gingham {
namespace {

using Json = nlohmann::ordered_json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::SizeIs;

// Runs once with --data and once with --server.
class BothTargets : public testing::TestWithParam<bool> {
 protected:
  BothTargets() {
    if (!GetParam()) return;
    server_ = std::make_unique<ServerProcess>(
        folder_ / "store", Words{"--recompute-every", "0", "--backup-dir", folder_ / "backups"});
    target_ = {"--server", server_->address()};
  }

  Finished Try(Words words, const std::string& input = "") const {
    words.insert(words.end(), target_.begin(), target_.end());
    return Gingham(words, input);
  }

  std::vector<Json> Rows(Words words, const std::string& input = "", int status = 0) const {
    words.insert(words.end(), {"--format", "jsonl"});
    const Finished finished = Try(words, input);
    EXPECT_EQ(finished.status, status) << finished.err;
    std::vector<Json> rows;
    std::istringstream lines(finished.out);
    for (std::string line; std::getline(lines, line);) rows.push_back(Json::parse(line));
    return rows;
  }

  Json One(const Words& words, const std::string& input = "", int status = 0) const {
    return Rows(words, input, status).at(0);
  }

  Words KeysOf(const Words& words) const {
    const Json row = One(words);
    Words keys;
    for (const auto& entry : row.items()) keys.push_back(entry.key());
    return keys;
  }

  // Imports what the command prints into new stores, from which it must print the same.
  void ExpectReadBack(const Words& command, const std::string& flag) const {
    for (const std::string format : {"csv", "jsonl"}) {
      Words words = command;
      words.insert(words.end(), {"--format", format});
      const std::string printed = Try(words).out;
      const Finished imported = Gingham({"import", "-", flag, "--data", folder_ / format}, printed);
      EXPECT_EQ(imported.status, 0) << imported.err;
      words.insert(words.end(), {"--data", folder_ / format});
      EXPECT_EQ(Gingham(words).out, printed);
    }
  }

  void Train() const {
    One({"generate", "--users", "120", "--items", "90", "--user-clusters", "3", "--item-clusters",
         "4", "--per-user", "60", "--labels", folder_ / "labels.csv"});
    ASSERT_EQ(One({"recompute"})["user_clusters"], 3);
  }

  TempDir folder_;
  std::unique_ptr<ServerProcess> server_;
  Words target_ = {"--data", folder_ / "store"};
};

INSTANTIATE_TEST_SUITE_P(Targets, BothTargets, testing::Bool(),
                         [](const auto& served) { return served.param ? "Server" : "Data"; });

TEST_P(BothTargets, GroupsAreListedNamedAndDescribed) {
  Train();
  const std::string group = One({"clusters", "users", "u1"})["group"].dump();
  EXPECT_EQ(One({"clusters", "name", "users", group, "Regulars", "--groups"})["name"], "Regulars");
  EXPECT_THAT(Try({"clusters", "users", "--groups", "--describe"}).out, HasSubstr("Regulars"));
  EXPECT_THAT(Try({"clusters", "users", "--describe"}).out, testing::Not(HasSubstr("Regulars")));
  EXPECT_EQ(One({"clusters", "users", "--group", group})["group"].dump(), group);
  EXPECT_EQ(One({"clusters", "users", "u1", "--mix"})["group"].dump(), group);
  EXPECT_GT(One({"clusters", "users", "--groups", "--traits"})["lift"], 1);
  EXPECT_EQ(One({"blocks", "--groups"})["user_group"], 1);
  EXPECT_EQ(One({"trending", "--group", group})["rank"], 1);
  EXPECT_THAT(Try({"clusters", "moves", "users", "--format=csv"}).out, HasSubstr("from_group"));
  EXPECT_THAT(Try({"clusters", "users", "u1", "--format=csv"}).out,
              testing::StartsWith("id,cluster,confidence,basis\n"));
  EXPECT_THAT(Try({"trending", "--group=1", "--cluster=1"}).err, HasSubstr("--cluster"));
}

TEST_P(BothTargets, AClusterKeepsItsNameThroughRunsAndModelFiles) {
  const auto name_of_first = [&] { return One({"clusters", "items", "--describe"})["name"]; };
  Train();
  EXPECT_EQ(name_of_first(), nullptr);
  One({"clusters", "name", "items", "1", "Film \x1b[2J noir"});
  EXPECT_THAT(Try({"clusters", "items", "--describe"}).out, testing::Not(HasSubstr("\x1b")));
  One({"clusters", "name", "items", "1", "Film noir"});
  One({"rate", "u1", "new", "1"});
  One({"recompute", "--cluster-by", "ratings"});
  EXPECT_EQ(name_of_first(), "Film noir");
  EXPECT_EQ(One({"clusters", "users", "--describe"})["name"], nullptr);

  One({"models", "export", folder_ / "named.model", "--version", "1"});
  One({"clusters", "name", "items", "1", ""});
  EXPECT_EQ(name_of_first(), nullptr);
  One({"models", "import", folder_ / "named.model"});
  EXPECT_EQ(name_of_first(), "Film noir");

  EXPECT_THAT(Try({"clusters", "name", "items", "99", "x"}).err, HasSubstr("no item cluster 99"));
  EXPECT_EQ(Try({"clusters", "name", "items", "1", std::string(1001, 'x')}).status, 2);
}

TEST_P(BothTargets, AStrayValueIsStoredAsGivenAndNamedInAWarning) {
  Train();
  const double before = One({"predict", "u1", "i1"})["rating"];
  One({"rate", "u1", "i2", "9999"});
  EXPECT_NEAR(One({"predict", "u1", "i1"})["rating"], before, 0.1);
  EXPECT_THAT(One({"recompute"})["warning"].get<std::string>(), HasSubstr("value 9999"));
  EXPECT_THAT(One({"status"})["warning"].get<std::string>(), HasSubstr("value 9999"));
  EXPECT_NEAR(One({"predict", "u1", "i1"})["rating"], before, 0.1);
  EXPECT_THAT(Try({"export", "--user", "u1"}).out, HasSubstr("u1,i2,9999,"));
}

TEST_P(BothTargets, QueriesPrintTheirKeys) {
  Train();
  EXPECT_THAT(KeysOf({"export"}), ElementsAre("user", "item", "rating", "time"));
  EXPECT_THAT(KeysOf({"clusters", "items"}),
              ElementsAre("id", "cluster", "confidence", "basis", "group", "group_confidence"));
  EXPECT_THAT(KeysOf({"blocks"}),
              ElementsAre("user_cluster", "item_cluster", "vote", "mean", "count", "lift"));
  EXPECT_THAT(KeysOf({"predict", "u1", "i1"}),
              ElementsAre("user", "item", "rating", "like_probability", "basis", "deviation"));
  EXPECT_THAT(KeysOf({"recommend", "u1"}),
              ElementsAre("user", "rank", "item", "score", "basis", "list_id", "variant"));
  EXPECT_THAT(KeysOf({"trending", "--cluster", "1", "--explain"}),
              ElementsAre("rank", "item", "score", "reason", "list_id", "reason_event",
                          "reason_tag", "variant", "rules"));
  EXPECT_THAT(KeysOf({"together", "i1", "i2", "--user", "u1", "--context", "a,b"}),
              ElementsAre("rank", "item", "score", "basis", "list_id", "variant"));
  EXPECT_THAT(KeysOf({"rank", "u1", "i1", "i2"}),
              ElementsAre("user", "rank", "item", "score", "list_id", "variant"));
  EXPECT_THAT(KeysOf({"audience", "i1"}), ElementsAre("item", "rank", "user", "score"));
  const std::string hint = Try({"recommend", "u1", "--count", "1"}).err;
  const std::string token = hint.substr(hint.rfind(' ') + 1, hint.size() - hint.rfind(' ') - 2);
  EXPECT_EQ(One({"recommend", "u1", "--page-token", token})["item"],
            Rows({"recommend", "u1"}).at(1)["item"]);
  EXPECT_THAT(KeysOf({"similar", "users", "u1"}), ElementsAre("id", "rank", "score"));
  EXPECT_THAT(Rows({"clusters", "users", "--cluster", "1"}), SizeIs(40));
  EXPECT_EQ(One({"clusters", "users", "--describe"})["size"], 40);
  EXPECT_EQ(One({"clusters", "users", "[a,b]"}).dump(),
            R"({"id":"[a,b]","cluster":null,"confidence":null,"basis":"fallback",)"
            R"("group":null,"group_confidence":null})");
  EXPECT_THAT(Rows({"predict", "--pairs", "-", "--explain"}, "user,item\nu1,i1\nu2,nothing\n"),
              SizeIs(2));
  EXPECT_THAT(Rows({"recommend", "--users", "-", "--count", "3"}, "u1\r\n\nu2\n"), SizeIs(6));
  EXPECT_THAT(Try({"recommend", "u1", "--allow", "i1,i2"}).err, HasSubstr("one to a flag"));
  EXPECT_EQ(One({"recommend", "--rated", "i1=1", "--rated", "i2=-1", "--allow", "i1", "--allow",
                 "i3"})["item"],
            "i3");
  const Json status = One({"status"});
  EXPECT_EQ(status["trust"], "high");
  EXPECT_NEAR(status["flip_rate"], 0.05, 0.02);
  EXPECT_EQ(One({"recompute"})["outcome"], "unchanged");
}

TEST_P(BothTargets, WritesShowAtOnceAndModelsCanBeMovedAndRolledBack) {
  Train();
  One({"rate", "ada", "i1", "-1", "--time", "2024-01-31T12:00:00Z"});
  EXPECT_EQ(One({"clusters", "users", "ada"})["basis"], "fold_in");
  EXPECT_EQ(One({"export", "--user", "ada"}).dump(),
            R"({"user":"ada","item":"i1","rating":-1,"time":1706702400})");
  EXPECT_EQ(One({"delete", "--user", "ada", "--item", "i1"})["deleted"], 1);
  EXPECT_GT(One({"delete", "--item", "i1"})["deleted"], 50);
  EXPECT_EQ(One({"predict", "u1", "i1"})["basis"], "fallback");

  One({"models", "export", folder_ / "file.model"});
  EXPECT_EQ(One({"models", "import", folder_ / "file.model"})["version"], 2);
  One({"models", "activate", "1"});
  EXPECT_EQ(Rows({"models", "list"}).at(1)["active"], true);
  Damage(folder_ / "file.model", 0.5);
  EXPECT_THAT(Try({"models", "import", folder_ / "file.model"}).err, HasSubstr("checksum"));

  One({"backup", "--backup-dir", folder_ / "backups"});
  EXPECT_EQ(
      Gingham({"restore", "--backup-dir", folder_ / "backups", "--data", folder_ / "restored"})
          .status,
      0);
  EXPECT_EQ(Gingham({"compact", "--data", folder_ / "restored"}).status, 0);
  EXPECT_EQ(Gingham({"export", "--data", folder_ / "restored"}).out, Try({"export"}).out);
}

TEST_P(BothTargets, ImportCountsRowsAndStrictStoresNothing) {
  const std::string rows = "user,item,rating\na,x,1\na,x,2\nb,x,oops\nb,y,0\n";
  EXPECT_EQ(One({"import", "-", "--strict"}, rows, 1)["stored"], 0);
  EXPECT_EQ(One({"import", "-"}, rows, 1).dump(),
            R"({"read":4,"stored":3,"superseded":1,"rejected":1})");
  EXPECT_THAT(Try({"import", "-"}, rows).err, HasSubstr("line 4: the rating \"oops\""));
  EXPECT_EQ(One({"import", "-", "--strict"}, "c,x,1,1706702400\n")["stored"], 1);
  EXPECT_EQ(One({"status"})["ratings"], 3);
  One({"import", "--titles", "-"}, "movieId,title,genres\ny,\"Why, \x1b[1m\",Drama\n");
  EXPECT_THAT(Try({"recommend", "a"}).out, HasSubstr("Why, \\u001b[1m"));
}

TEST_P(BothTargets, ExportThenImportGivesBackExactlyTheSameRatings) {
  One({"import", "-"}, R"({"user":"=1+1","item":"a,\"b\"\n","rating":0.1,"time":1706702400.123})"
                       "\n"
                       R"({"user":" 007 ","item":"'=é","rating":-1e-300,"time":-5})"
                       "\n"
                       R"({"user":"user","item":"item","rating":1e300})");
  const std::string original = Try({"export", "--format", "jsonl"}).out;
  EXPECT_THAT(Try({"export"}).out, HasSubstr("\"'=1+1\""));
  for (const std::string format : {"csv", "jsonl"}) {
    EXPECT_EQ(Gingham({"import", "-", "--data", folder_ / format},
                      Try({"export", "--format", format}).out)
                  .status,
              0);
    EXPECT_EQ(Gingham({"export", "--format", "jsonl", "--data", folder_ / format}).out, original);
  }
}

TEST_P(BothTargets, TextsAndVectorsAreSetPrintedReadBackAndCleared) {
  EXPECT_FALSE(One({"items", "set", "a", "--number", "text=2"}).contains("vector"));
  const std::string text = " =\"1\",\r\n" + std::string(60, 'x') + " ";
  EXPECT_EQ(One({"items", "set", "a", "--text", text, "--vector", "-0.1,1e-40,3.4e38,7"})["text"],
            text);
  One({"items", "set", "b", "--text", "NULL", "--vector", "[1, 2, 3, 4]"});
  One({"items", "set", "c", "--text", "[\"1984\"]"});
  EXPECT_THAT(Try({"items", "get", "a"}).out,
              HasSubstr("xxx...  -0.1 1e-40 3.4e+38 ... (4 numbers)"));
  EXPECT_THAT(Try({"items", "set", "d", "--vector", "1,2"}).err, HasSubstr("the others have 4"));
  ExpectReadBack({"items", "get", "a", "b", "c"}, "--items");
  EXPECT_FALSE(One({"items", "set", "b", "--text", "", "--vector", ""}).contains("vector"));
}

TEST_P(BothTargets, ContextsAreExportedOnlyIfThereAreAnyAndAreReadBack) {
  One({"event", "a", "x", "view", "--time", "1706702400"});
  EXPECT_EQ(Try({"export", "--events"}).out, "user,item,kind,amount,time\na,x,view,1,1706702400\n");
  One({"event", "b", "x", "view", "--context", "os:ios, new", "--context", "region:north"});
  EXPECT_EQ(One({"export", "--events", "--user", "b"})["context"],
            Json({"os:ios", "new", "region:north"}));
  const Json odd = {"a|b;c,d", " [\"x\"] ", "NULL", "=1\n", "{'é'}"};
  One({"import", "-", "--events"},
      Json({{"user", "c"}, {"item", "x"}, {"kind", "view"}, {"context", odd}}).dump());
  EXPECT_EQ(One({"export", "--events", "--user", "c"})["context"], odd);
  const Words import = {"import", "-", "--events", "--context-columns", "device"};
  One(import, "user,item,kind,device\nd,x,view,3\n");
  EXPECT_EQ(One({"export", "--events", "--user", "d"})["context"][0], "device:3");
  ExpectReadBack({"export", "--events"}, "--events");
}

TEST_P(BothTargets, UsersRecordsAreSetImportedReadBackAndDeleted) {
  EXPECT_EQ(One({"users", "set", "ada", "--tags", "plan:family, new"}).dump(),
            R"({"user":"ada","tags":["plan:family","new"]})");
  const std::string rows = "id,city\nbo,\"Oslo, east\"\ncy," + std::string(100, 'x') + "\n";
  EXPECT_EQ(One({"import", "-", "--users", "--dry-run"}, rows, 1)["tags"][0], "city:Oslo, east");
  EXPECT_EQ(One({"import", "-", "--users", "--strict"}, rows, 1)["stored"], 0);
  EXPECT_EQ(One({"import", "-", "--users"}, rows, 1)["stored"], 1);
  EXPECT_EQ(One({"users", "get", "bo"})["tags"][0], "city:Oslo, east");
  ExpectReadBack({"users", "get", "ada", "bo", "cy"}, "--users");
  EXPECT_THAT(One({"users", "set", "ada", "--tags", ""})["tags"], SizeIs(0));
  One({"delete", "--user", "bo"});
  EXPECT_THAT(One({"users", "get", "bo"})["tags"], SizeIs(0));
}

TEST_P(BothTargets, TablesWordReasonsAsTheServerDoesAndOtherFormatsKeepTheirValues) {
  std::string log = "user,item,kind\n";
  for (int user = 0; user < 200; ++user) {
    for (int item = user % 4; item < 40; item += 4) {
      if ((user / 4 + item / 4) % 3 != 0) log += fmt::format("u{},i{},view\n", user, item);
    }
  }
  One({"import", "-", "--events"}, log + "ada,i0,view\n");
  One({"items", "set", "i0", "--title", "Teapot"});
  One({"recompute"});
  EXPECT_THAT(Try({"recommend", "ada", "--explain"}).out, HasSubstr("because you viewed Teapot"));
  const Json first = One({"recommend", "ada", "--explain"});
  EXPECT_EQ(first["reason"], "because of i0");
  EXPECT_EQ(first["reason_event"], "view");
  EXPECT_THAT(Try({"recommend", "ada", "--explain", "--scenario=home", "--format=csv"}).out,
              testing::StartsWith("user,rank,item,score,basis,reason,list_id,reason_event,"));
}

TEST_P(BothTargets, EvaluateComparesWithBaselinesAndTrueLabels) {
  Train();
  const std::vector<Json> rows = Rows({"evaluate", "--labels", folder_ / "labels.csv"});
  ASSERT_THAT(rows, SizeIs(3));
  EXPECT_EQ(rows[0]["user_matched_accuracy"], 1);
  EXPECT_EQ(rows[1]["model"], "offsets");
  EXPECT_LT(rows[0]["rmse"], rows[1]["rmse"]);
  // By time, the one rating held out is the 9, which no average of the 1s and 2s comes near.
  const std::string timed = "user,item,rating,time\na,x,1,1\na,y,2,2\nb,x,2,3\nb,y,9,5\nc,x,1,4\n";
  EXPECT_GE(One({"evaluate", "-", "--split", "time"}, timed)["rmse"], 7);
  EXPECT_GE(One({"evaluate", "-", "--split", "replay"}, timed)["rmse"], 7);
  EXPECT_THAT(Try({"evaluate", "-", "--split", "replay"}, "a,x,1\nb,x,2\n").err,
              HasSubstr("no times"));
}

TEST(CommandLine, EvaluateTakesUsersRecordsFromAFile) {
  // Each user comes once, and reads one of the ten articles of a region.
  const TempDir folder;
  std::string users = "id,region\n";
  std::string log = "user,item,kind,time\n";
  for (uint64_t user = 0; user < 4000; ++user) {
    const uint64_t article = Mix(user) % 80;
    users += fmt::format("u{},{}\n", user, article / 10);
    log += fmt::format("u{},a{},click,{}\n", user, article, 1'700'000'000 + 60 * user);
  }
  const auto recall = [&](Words words) -> double {
    words.insert(words.begin(), {"evaluate", "-", "--events", "--split=time", "--format=jsonl"});
    const std::string printed = Gingham(words, log).out;
    return Json::parse(printed.substr(0, printed.find('\n')))["recall"];
  };
  EXPECT_GT(recall({"--users", folder.Write("users.csv", users)}), 3 * recall({}));
}

TEST(CommandLine, WrongUsageExitsWithTwoAndNamesTheCause) {
  const TempDir folder;
  const std::string data = folder / "store";
  for (const auto& [words, cause] : std::vector<std::pair<Words, std::string>>{
           {{"frobnicate"}, "not a command"},
           {{"recompute", "--data", data, "--user-clusters", "0"}, "--user-clusters"},
           {{"recompute", "--data", data, "--method", "magic"}, "one of auto"},
           {{"rate", "a", "x", "nan", "--data", data}, "VALUE"},
           {{"rate", "a", "--data", data}, "ITEM is missing"},
           {{"status", "--data", data, "--server", "127.0.0.1:1"}, "not both"},
           {{"status", "--data", data, "--verbose"}, "--verbose"},
           {{"delete", "--data", data}, "--user"},
           {{"serve", "--data", data, "--recompute-every", "60"}, "a unit"},
           {{"serve", "--data", data, "--lambda", "2"}, "only to method convex"},
           {{"serve", "--data", data, "--config", folder.Write("bad.toml", "lisen = 1")}, "lisen"},
           {{"together", "--data", data}, "ITEM is missing"},
           {{"trending", "--data", data, "--context=a,b,c,d,e", "--context=f,g,h,i"}, "at most 8"},
           {{"similar", "items", "x", "--data", data, "--context", "a"}, "not an option"},
           {{"items", "set", "x", "--data", data, "--vector", "1,nan"}, "vector[1] is NaN"},
           {{"items", "set", "x", "--data", data, "--text", std::string(20481, 'a')}, "20480"},
           {{"users", "set", "a", "--data", data}, "--tags is missing"},
           {{"import", "-", "--data", data, "--users", "--items"}, "only one of"},
           {{"import", "-", "--data", data, "--context-columns", "os"}, "need --events"},
           {{"generate", "--flip", "0.7"}, "flip"}}) {
    const Finished finished = Gingham(words);
    EXPECT_EQ(finished.status, 2) << cause;
    EXPECT_THAT(finished.err, HasSubstr(cause));
  }
  EXPECT_EQ(Gingham({"status", "--data", data}).status, 1);
  EXPECT_FALSE(std::filesystem::exists(data));
}

TEST(CommandLine, FlagsBeatVariablesWhichBeatTheConfigFile) {
  const TempDir folder;
  const std::string config =
      folder.Write("gingham.toml",
                   "data = '" + (folder / "store") + "'\nformat = 'csv'\nrecompute_every = '1h'\n");
  EXPECT_EQ(Gingham({"rate", "a", "x", "1", "--config", config}).out, "sequence\n1\n");
  const Words variables = {"GINGHAM_CONFIG=" + config, "GINGHAM_FORMAT=jsonl", "GINGHAM_USER=a"};
  EXPECT_EQ(Gingham({"rate", "a", "x", "1"}, "", variables).out, "{\"sequence\":2}\n");
  EXPECT_EQ(Gingham({"rate", "a", "x", "1", "--format", "table"}, "", variables).out,
            "sequence  3\n");
  EXPECT_EQ(Gingham({"delete"}, "", variables).status, 2);
}

TEST(CommandLine, EveryCommandHasHelpWithAnExample) {
  std::istringstream overview(Gingham({"--help"}).out);
  int commands = 0;
  for (std::string line; std::getline(overview, line);) {
    if (!line.starts_with("  ")) continue;
    Words words(2);
    std::istringstream(line.substr(0, 19)) >> words[0] >> words[1];
    std::erase(words, "");
    words.emplace_back("--help");
    EXPECT_THAT(Gingham(words).out, testing::ContainsRegex("Example:\n.*gingham " + words[0]));
    ++commands;
  }
  EXPECT_EQ(commands, 42);
  EXPECT_EQ(Gingham({"--version"}).out, "gingham " GINGHAM_VERSION "\n");
}

TEST(CommandLine, AnExperimentWritesItsTableAndItsPlot) {
  const TempDir folder;
  EXPECT_EQ(Gingham({"experiment", "incoherence", "--quick", "--output", folder / "out"}).status,
            0);
  EXPECT_THAT(ReadFile(folder / "out/incoherence.csv"), testing::StartsWith("clusters,trials"));
  EXPECT_THAT(ReadFile(folder / "out/incoherence.svg"), HasSubstr("conjecture"));
}

}  // namespace
}  // namespace gingham
