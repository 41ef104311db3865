#include <fmt/core.h>

#include "storage/user_tags.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Key;
using testing::SizeIs;

class MergeTest : public testing::Test {
 protected:
  MergeTest() { Reopen(); }

  void Reopen(const std::string& name = "store") {
    store_.reset();
    store_ =
        std::make_unique<Store>(folder_ / name, StoreOptions{.create = true, .fold_after = 100});
  }
  Receipt Apply(Write write) { return store_->Submit(std::move(write)).get(); }
  void Receive(const Write& write, int64_t time_ms) {
    store_->Submit(write, WhenBusy::kWait, LogStep{time_ms, {"topic"}}).get();
  }
  RatingMap Held() const { return Contents(*store_, store_->Latest()); }
  std::vector<std::string> TagsOf(const std::string& id) const {
    return store_->user_tags().TagsOf(store_->FindUser(id).value_or(UINT32_MAX));
  }

  TempDir folder_;
  std::unique_ptr<Store> store_;
};

TEST_F(MergeTest, EverythingMovesAndTheOldIdStandsForTheNew) {
  const std::string list = ListId{{"home", "b"}, 7}.ToText();
  Apply(PutRatings{{{{"guest", "x"}, 1, 20},
                    {{"ada", "x"}, 5, 10},
                    {{"guest", "y"}, 2, 10},
                    {{"ada", "y"}, 4, 20}}});
  Apply(RecordEvents{{{{"guest", "z"}, "view", 1, 30, list, 3, {"phone"}}}});
  Apply(PutUsers{{{"guest", {"north"}}}});
  Apply(MergeUsers{"guest", "ada"});
  EXPECT_EQ(Apply(MergeUsers{"guest", "ada"}).changes + Apply(MergeUsers{"ada", "guest"}).changes,
            0);
  Reopen();
  Apply(RecordEvents{{{{"guest", "z"}, "buy", 2, 40}}});
  const RatingMap expected = {{{"ada", "x"}, {1, 20}},
                              {{"ada", "y"}, {4, 20}},
                              {{"ada", "z", "buy", 40}, {2, 40}},
                              {{"ada", "z", "view", 30}, {1, 30, list, 3, {"phone"}}}};
  EXPECT_EQ(Held(), expected);
  EXPECT_EQ(Contents(*store_, store_->Latest(), Side::kItems), expected);
  EXPECT_THAT(TagsOf("ada"), ElementsAre("north"));
  EXPECT_EQ(Apply(DeleteEvents{{"guest", "z"}, "buy"}).changes, 1);
  EXPECT_EQ(Apply(DeleteRatings{{{"guest", "x"}}}).changes, 1);
  EXPECT_THAT(Held(), SizeIs(2));
}

TEST_F(MergeTest, ASharedBrowserDoesNotJoinTwoAccounts) {
  Apply(PutRatings{{{{"ada", "x"}, 1, 1}, {{"bo", "x"}, 2, 1}}});
  const RatingMap before = Held();
  Apply(MergeUsers{"browser", "ada"});
  EXPECT_TRUE(Fails([&] { Apply(MergeUsers{"browser", "bo"}); }, ErrorCode::kInvalidArgument,
                    "already merged"));
  EXPECT_EQ(Held(), before);
}

TEST_F(MergeTest, DeletingAMergedUserTakesItsOldIdsOffTheDisk) {
  for (const char* name : {"account-of-ada", "first-cookie"}) {
    Apply(RecordEvents{{{{"first-cookie", "x"}, "view", 1, 1, "", {}, {"secret-town"}}}});
    Apply(MergeUsers{"first-cookie", "second-cookie"});
    Apply(MergeUsers{"second-cookie", "account-of-ada"});
    EXPECT_EQ(Apply(DeleteMember{Side::kUsers, name}).changes, 1);
    store_->Compact();
    Reopen();
    for (const char* text : {"first-cookie", "second-cookie", "account-of-ada", "secret-town"})
      EXPECT_FALSE(FilesContain(folder_ / "store", text)) << text;
    EXPECT_THAT(Held(), IsEmpty());
  }
  Apply(PutRatings{{{{"first-cookie", "x"}, 1, 1}}});
  EXPECT_THAT(Held(), ElementsAre(Key(RatingKey{"first-cookie", "x"})));
}

TEST_F(MergeTest, OnAReplicaADeletionAndAMergeMayCross) {
  const std::vector<std::pair<Write, int64_t>> records = {
      {RecordEvents{{{{"guest", "x"}, "view", 1, 10}, {{"guest", "x"}, "view", 1, 40}}}, 0},
      {PutUsers{{{"guest", {"later"}}}}, 50},
      {MergeUsers{"guest", "ada"}, 20},
      {DeleteMember{Side::kUsers, "ada"}, 30}};
  std::array<size_t, 4> order = {0, 1, 2, 3};
  do {
    SCOPED_TRACE(testing::PrintToString(order));
    Reopen(testing::PrintToString(order));
    for (const size_t i : order) Receive(records[i].first, records[i].second);
    EXPECT_THAT(Held(), ElementsAre(Key(RatingKey{"guest", "x", "view", 40})));
    EXPECT_THAT(TagsOf("guest"), ElementsAre("later"));
    EXPECT_FALSE(store_->FindUser("ada"));
  } while (std::ranges::next_permutation(order).found);
}

// Merges and deletions share a partition, and everything else arrives when it will.
TEST_F(MergeTest, ReplicasAgreeWheneverTheRatingsAndEventsArrive) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const auto user = [&] { return fmt::format("u{}", random.Below(10)); };
    const auto item = [&] { return fmt::format("i{}", random.Below(4)); };
    std::vector<Write> ordered;
    std::vector<Write> puts;
    for (int64_t time_ms = 0; time_ms < 30; ++time_ms) {
      const std::string rater = user();
      const std::array<Write, 6> choices = {
          MergeUsers{user(), user()},         MergeUsers{user(), user()},
          MergeUsers{user(), user()},         DeleteMember{Side::kUsers, user()},
          DeleteEvents{{user(), item()}, ""}, DeleteRatings{{{user(), "of " + user()}}}};
      ordered.push_back(choices[random.Below(choices.size())]);
      puts.emplace_back(PutRatings{{{{rater, "of " + rater}, random.Uniform(), 10 * time_ms + 1}}});
      for (int64_t k = 2; k < 5; ++k)
        puts.emplace_back(
            RecordEvents{{{{user(), item()}, "view", 1, 10 * time_ms + k, "", {}, {item()}}}});
    }
    std::optional<RatingMap> first;
    for (const double haste : {0.0, 0.5, 0.8, 1.0}) {
      Reopen(fmt::format("{} {}", seed, haste));
      std::vector<uint32_t> waiting = random.Sample(puts.size(), puts.size());
      for (size_t next = 0; next < ordered.size() || !waiting.empty();) {
        if (!waiting.empty() && (next == ordered.size() || random.Chance(haste))) {
          Receive(puts[waiting.back()], 0);
          waiting.pop_back();
          continue;
        }
        try {
          Receive(ordered[next], 10 * static_cast<int64_t>(next));
        } catch (const Error& error) {
          ASSERT_THAT(error.what(), testing::HasSubstr("already merged"));
        }
        ++next;
      }
      if (!first) first = Held();
      ASSERT_EQ(Held(), *first) << "seed " << seed << ", haste " << haste;
      ASSERT_EQ(Contents(*store_, store_->Latest(), Side::kItems), *first);
      ASSERT_THAT(*first, SizeIs(testing::Gt(5)));
    }
  }
}

}  // namespace
}  // namespace gingham
