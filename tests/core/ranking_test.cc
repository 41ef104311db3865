#include "core/predict/ranking.h"

#include <gtest/gtest.h>

#include <map>

#include "core/base/random.h"
#include "core/lists/item_sums.h"

namespace gingham {
namespace {

TEST(BestOf, MatchesASortWithTiesRepeatsAndFilters) {
  Random random(1);
  const auto passes = [](uint32_t row) { return row % 3 != 0; };
  for (int round = 0; round < 300; ++round) {
    std::vector<Ranked> entries(random.Below(600));
    const size_t kinds = 1 + random.Below(round % 2 == 0 ? 3 : 500);
    for (Ranked& entry : entries)
      entry = {static_cast<uint32_t>(random.Below(kinds)), static_cast<float>(random.Below(kinds))};
    const size_t count = random.Below(200);
    const std::vector<Ranked> best = BestOf(entries, count, passes);
    std::erase_if(entries, [&](const Ranked& entry) { return !passes(entry.row); });
    std::ranges::sort(entries, Better());
    entries.resize(std::min(count, entries.size()));
    EXPECT_TRUE(std::ranges::equal(best, entries, [](const Ranked& a, const Ranked& b) {
      return a.row == b.row && a.score == b.score;
    })) << round;
  }
}

TEST(ItemSums, MatchesAMapUpToItsCapacity) {
  Random random(2);
  for (const size_t most : {0, 1, 7, 8, 1000}) {
    ItemSums<int> sums(most);
    std::map<uint32_t, int> plain;
    while (plain.size() < most) {
      const auto item = static_cast<uint32_t>(random.Below(2 * most) * 4096);
      ++sums[item], ++plain[item];
    }
    EXPECT_EQ(sums.entries().size(), most);
    for (const auto& [item, count] : plain) EXPECT_EQ(*sums.Find(item), count);
    EXPECT_EQ(sums.Find(1), nullptr);
  }
}

}  // namespace
}  // namespace gingham
