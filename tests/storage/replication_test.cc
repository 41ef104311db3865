#include <set>

#include "storage/user_tags.h"
#include "tests/support/reference_store.h"
#include "tests/support/support.h"

namespace gingham {
namespace {

TEST(Replication, AnyOrderOfArrivalGivesTheSameRatingsAndUsersRecords) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    std::vector<std::pair<Write, int64_t>> records;
    records.reserve(80);
    for (int i = 0; i < 80; ++i) records.emplace_back(RandomWrite(random), 500 * random.Below(6));
    for (int i = 0; i < 40; ++i) {
      UserChange change{"u" + std::to_string(random.Below(20)), {}, {"tags"}};
      if (random.Chance(0.8)) change.tags = {std::to_string(i)};
      records.emplace_back(PutUsers{{change}}, 500 * random.Below(6));
    }

    std::vector<RatingMap> replicas;
    std::set<std::map<std::string, std::vector<std::string>>> user_records;
    for (const size_t fold_after : {30, 200, 100'000}) {
      const TempDir folder;
      const StoreOptions options{.create = true, .fold_after = fold_after};
      auto store = std::make_unique<Store>(folder / "store", options);
      int64_t offset = 0;
      for (const uint32_t i : random.Sample(records.size(), records.size())) {
        store
            ->Submit(records[i].first, WhenBusy::kWait,
                     LogStep{records[i].second, {"topic", {{3, ++offset}}}})
            .get();
        if (!random.Chance(0.05)) continue;
        store.reset();
        store = std::make_unique<Store>(folder / "store", options);
        ASSERT_EQ(store->log_position().offsets.at(3), offset);
        ASSERT_EQ(store->log_position().sequence, store->sequence());
      }
      store->Compact();
      replicas.push_back(Contents(*store, store->Latest()));
      ASSERT_EQ(replicas.back(), replicas[0]) << "seed " << seed;
      ASSERT_EQ(Contents(*store, store->Latest(), Side::kItems), replicas[0]);
      const Dictionary& users = store->dictionary(Side::kUsers);
      std::map<std::string, std::vector<std::string>> tagged;
      for (uint32_t user = 0; user < users.size(); ++user) {
        if (auto tags = store->user_tags().TagsOf(user); !tags.empty())
          tagged[users.IdOf(user)] = tags;
      }
      user_records.insert(tagged);
    }
    EXPECT_THAT(user_records, testing::ElementsAre(testing::SizeIs(testing::Gt(5))));
    EXPECT_GT(replicas[0].size(), 50);
  }
}

}  // namespace
}  // namespace gingham
