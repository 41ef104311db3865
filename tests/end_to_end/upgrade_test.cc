#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "storage/files.h"
#include "storage/models/model_codec.h"
#include "tests/support/network/process.h"

// What a release stored opens whole. tests/released/record.sh made the files with that release.

namespace gingham {
namespace {

using Json = nlohmann::json;
using testing::HasSubstr;

std::vector<Json> Parsed(const std::string& text) {
  std::vector<Json> rows;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) rows.push_back(Json::parse(line));
  return rows;
}

class Upgrade : public testing::TestWithParam<std::string> {
 protected:
  Upgrade() {
    std::filesystem::copy(std::string(GINGHAM_RELEASED) + "/" + GetParam(), folder_ / "old",
                          std::filesystem::copy_options::recursive);
  }

  std::string Old(const std::string& name) const { return folder_ / ("old/" + name); }
  // Format 1 had no events or item records.
  bool IsShop() const { return std::filesystem::exists(Old("events.csv")); }

  std::string Run(Words words) const {
    words.insert(words.end(), {"--data", store_});
    const Finished finished = Gingham(words);
    EXPECT_EQ(finished.status, 0) << finished.err;
    return finished.out;
  }

  // Every key that the release printed has the same value, but for rounding. A prediction that is
  // folded in may differ a little, since that is done by today's method.
  void ExpectAsRecorded(Words words, const std::string& file) const {
    words.insert(words.end(), {"--format", "jsonl"});
    const std::vector<Json> now = Parsed(Run(words));
    const std::vector<Json> then = Parsed(ReadFile(Old(file)));
    ASSERT_EQ(now.size(), then.size()) << file;
    ASSERT_FALSE(then.empty()) << file;
    for (size_t i = 0; i < then.size(); ++i) {
      const bool folded = then[i].contains("rating") && then[i]["basis"] == "fold_in";
      for (const auto& entry : then[i].items()) {
        const Json& value = now[i].at(entry.key());
        if (entry.value().is_number_float()) {
          EXPECT_NEAR(value.get<double>(), entry.value().get<double>(), folded ? 0.1 : 1e-3)
              << then[i];
        } else {
          EXPECT_EQ(value, entry.value()) << then[i];
        }
      }
    }
  }

  // A later release may order lists better, so they need not be the same. They must keep to the
  // customer's aisle as well as they did, and have most of the items that they had.
  void ExpectListsAsGood() const {
    const auto aisle_of = [](const Json& id) {
      return std::stoi(id.get<std::string>().substr(1)) % 3;
    };
    const auto in_aisle = [&](const Json& row) {
      return aisle_of(row["user"]) == aisle_of(row["item"]);
    };
    const std::vector<Json> then = Parsed(ReadFile(Old("lists.jsonl")));
    std::set<std::pair<Json, Json>> listed;
    std::string users;
    for (const Json& row : then) {
      listed.emplace(row["user"], row["item"]);
      if (row["rank"] == 1) users += row["user"].get<std::string>() + "\n";
    }
    const std::vector<Json> now = Parsed(Run(
        {"recommend", "--users", folder_.Write("users", users), "--count=5", "--format=jsonl"}));
    ASSERT_EQ(now.size(), then.size());
    EXPECT_GT(std::ranges::count_if(then, in_aisle), 0.9 * then.size());
    EXPECT_GT(std::ranges::count_if(now, in_aisle), 0.95 * std::ranges::count_if(then, in_aisle));
    const auto was_listed = [&](const Json& row) {
      return listed.contains({row["user"], row["item"]});
    };
    EXPECT_GT(std::ranges::count_if(now, was_listed), 0.7 * then.size());
  }

  void ExpectSameShop() const {
    EXPECT_EQ(Run({"export", "--events"}), ReadFile(Old("events.csv")));
    Words get = {"items", "get"};
    for (const Json& record : Parsed(ReadFile(Old("records.jsonl")))) get.push_back(record["item"]);
    ExpectAsRecorded(get, "records.jsonl");
    ExpectAsRecorded({"clusters", "items", "--describe"}, "descriptions.jsonl");
    ExpectListsAsGood();
  }

  void ExpectSameAnswers() const {
    EXPECT_EQ(Run({"export", "--format", "jsonl"}), ReadFile(Old("ratings.jsonl")));
    if (IsShop()) ExpectSameShop();
    ExpectAsRecorded({"predict", "--pairs", Old("predictions.jsonl")}, "predictions.jsonl");
    ExpectAsRecorded({"clusters", "items"}, "items.jsonl");
    ExpectAsRecorded({"clusters", "users"}, "users.jsonl");
    ExpectAsRecorded({"blocks"}, "blocks.jsonl");
    EXPECT_GT(Parsed(Run({"similar", "items", "i1", "--format", "jsonl"})).at(0)["score"], 0.3);
    const std::string cluster = Parsed(ReadFile(Old("users.jsonl"))).at(0)["cluster"].dump();
    EXPECT_EQ(Parsed(Run({"trending", "--cluster", cluster, "--format", "jsonl"})).size(), 10);
    const Json group = Parsed(Run({"clusters", "users", "u1", "--format=jsonl"})).at(0)["group"];
    EXPECT_EQ(Parsed(Run({"trending", "--group", group.dump(), "--format", "jsonl"})).size(), 10);
    EXPECT_EQ(Parsed(Run({"recommend", "ada", "--explain", "--format", "jsonl"})).size(), 10);
    const auto all = Parsed(Run({"recommend", "u1", "--count=100", "--format=jsonl"}));
    const auto predicted = [&](const Json& row) {
      return Parsed(Run({"predict", "u1", row["item"], "--format=jsonl"})).at(0)["rating"];
    };
    EXPECT_GT(predicted(all.at(0)), predicted(all.back()));
    EXPECT_GT(Parsed(Run({"predict", "u1", "i1", "--format", "jsonl"})).at(0)["deviation"], 0.1);
  }

  void ExpectWholeAndUsable() const {
    ExpectSameAnswers();
    ExpectAsRecorded({"models", "list"}, "models.jsonl");
    EXPECT_THAT(Run({"clusters", "items", "i2"}), HasSubstr("Crème brûlée, small"));
    EXPECT_THAT(Run({"recompute", "--format", "jsonl"}), HasSubstr(R"("version":3)"));
    EXPECT_EQ(ReadFile(store_ + "/FORMAT"), "gingham store 3\n");
    Run({"models", "activate", "1"});
    Run({"models", "activate", "2"});
    ExpectSameAnswers();
  }

  TempDir folder_;
  std::string store_ = folder_ / "new";
};

INSTANTIATE_TEST_SUITE_P(Formats, Upgrade, testing::Values("format-1", "format-2"),
                         [](const auto& format) { return format.param.substr(7); });

TEST_P(Upgrade, AStoreOpensWhole) {
  store_ = Old("store");
  const std::string format = ReadFile(store_ + "/FORMAT");
  Run({"status"});
  // Until it holds something new, the store can go back to the release that wrote it.
  EXPECT_EQ(ReadFile(store_ + "/FORMAT"), format);
  ExpectWholeAndUsable();
}

TEST_P(Upgrade, AStoreTakesEventsAndRecordsBesideItsOldModelAndTitles) {
  store_ = Old("store");
  EXPECT_THAT(Run({"items", "search", "CREME", "--format", "jsonl"}), HasSubstr(R"("item":"i2")"));
  EXPECT_THAT(Run({"items", "set", "i2", "--tags", "Sweet"}), HasSubstr("Crème brûlée, small"));
  Run({"event", "grace", "i1", "purchase", "--time", "2024-01-31"});
  const auto listed =
      Parsed(Run({"recommend", "grace", "--filter", "tags:Sweet", "--format", "jsonl"}));
  ASSERT_EQ(listed.size(), 1);
  EXPECT_EQ(listed[0]["item"], "i2");
  EXPECT_EQ(listed[0]["basis"], "fold_in");
  Run({"compact"});
  Run({"recompute"});
  EXPECT_EQ(Run({"export", "--events", "--user", "grace"}),
            "user,item,kind,amount,time\ngrace,i1,purchase,1,1706659200\n");
  EXPECT_EQ(Run({"export", "--format", "jsonl"}), ReadFile(Old("ratings.jsonl")));
}

TEST_P(Upgrade, TheNextRunTakesKindsByWhatTheirNamesMeanNow) {
  if (GetParam() != "format-2") GTEST_SKIP() << "only that release learned such a kind as a like";
  store_ = Old("store");
  EXPECT_THAT(Run({"status"}),
              HasSubstr("impression=impression,purchase=like,remove_from_cart=like"));
  Run({"recompute"});
  EXPECT_THAT(Run({"status"}), HasSubstr("remove_from_cart=dislike"));
}

TEST_P(Upgrade, ABackupRestoresWhole) {
  Run({"restore", "--backup-dir", Old("backups")});
  ExpectWholeAndUsable();
}

TEST_P(Upgrade, AModelFileGivesTheSameAnswers) {
  Run({"import", Old("ratings.jsonl")});
  if (IsShop()) {
    Run({"import", Old("events.csv"), "--events"});
    Run({"import", Old("records.jsonl"), "--items"});
  }
  Run({"models", "import", Old("fitted.model")});
  ExpectAsRecorded({"predict", "--pairs", Old("predictions.jsonl")}, "predictions.jsonl");
  ExpectAsRecorded({"clusters", "items"}, "items.jsonl");
  ExpectAsRecorded({"blocks"}, "blocks.jsonl");
  if (!IsShop()) return;
  const Model model = DecodeModel(ReadFile(Old("fitted.model"))).model;
  EXPECT_GT(model.lists.rankers[kKnownUser].output.size(), 1) << "the learned units are kept";
  EXPECT_THAT(Run({"clusters", "items", "--describe"}), HasSubstr("Thé"));
  ExpectListsAsGood();
}

}  // namespace
}  // namespace gingham
