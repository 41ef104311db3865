#include "core/model/orders.h"

#include <gmock/gmock.h>

#include "core/base/random.h"
#include "core/lists/sources/order_table.h"
#include "core/model/times.h"

namespace gingham {
namespace {

constexpr size_t kUsers = 50;

// Each user has some orders of three items, with pauses of up to `within_ms` in them.
std::vector<TimedEntry> Log(size_t orders, size_t within_ms, int64_t between_ms) {
  Random random(1);
  std::vector<TimedEntry> log;
  for (uint32_t user = 0; user < kUsers; ++user) {
    int64_t time_ms = 0;
    for (uint32_t item = 0; item < 3 * orders; ++item) {
      time_ms += item % 3 == 0 ? between_ms : static_cast<int64_t>(random.Below(within_ms));
      log.push_back({{user, item, 1}, time_ms, 1});
    }
  }
  SortLog(log);
  return log;
}

TEST(Orders, TheGapIsFoundFromTheData) {
  struct Case {
    size_t orders;
    size_t within_ms;
    int64_t between_ms;
  };
  for (const auto& [count, within_ms, between_ms] :
       {Case{4, 1, 120'000}, Case{4, 5000, 600'000}, Case{4, 900'000, 86'400'000},
        Case{1, 60'000, 0}}) {
    const std::vector<TimedEntry> log = Log(count, within_ms, between_ms);
    const Orders found = FindOrders(log, log, {}, kUsers);
    ASSERT_EQ(found.orders.size(), count * kUsers) << within_ms;
    for (size_t order = 0; order < found.orders.size(); ++order) {
      const std::span<const uint32_t> items = found.ItemsOf(order);
      ASSERT_THAT(std::vector(items.begin(), items.end()),
                  testing::ElementsAre(items[0] / 3 * 3, items[0] + 1, items[0] + 2));
    }
  }
}

TEST(Orders, PurchasesDaysApartAreNoOrderAndVisitsTakeTheirPlace) {
  const std::vector<TimedEntry> views = Log(4, 60'000, 86'400'000);
  std::vector<TimedEntry> purchases;
  std::ranges::copy_if(views, std::back_inserter(purchases),
                       [](const TimedEntry& entry) { return entry.item % 3 == 2; });
  EXPECT_THAT(FindOrders(purchases, purchases, {}, kUsers).orders, testing::IsEmpty());
  const Orders visits = FindOrders(purchases, views, {}, kUsers);
  EXPECT_FALSE(visits.bought);
  EXPECT_EQ(visits.orders.size(), 4 * kUsers);
}

TEST(OrderTable, AnOrderThatGrowsBetweenRunsCountsOnce) {
  const Orders first{.bought = true, .longest_pause_ms = 1000, .orders = {{0, 2}}, .items = {0, 1}};
  OrderTable table(first, 5);
  const auto bought = [](uint32_t user, uint32_t item, int64_t time_ms, bool is_new) {
    return HistoryEntry{{{user, item, 1}, time_ms, 1}, is_new, true, true};
  };
  table.Extend(std::array{bought(1, 2, 0, true), bought(1, 3, 900, true), bought(1, 0, 5000, true)},
               {}, 5);
  table.Extend(std::array{bought(1, 2, 0, false), bought(1, 3, 900, false),
                          bought(1, 4, 1500, true), bought(2, 1, 0, false), bought(2, 0, 0, false)},
               {}, 5);
  ASSERT_TRUE(table.IsConsistent(5));
  for (uint32_t item = 0; item < 5; ++item) ASSERT_EQ(table.OrdersWith(item).size(), 1);
  EXPECT_TRUE(std::ranges::equal(table.LinesOf(table.OrdersWith(3)[0]), std::array{2U, 3U, 4U}));
  EXPECT_NEAR(table.ShareOf(0) + table.ShareOf(2), 1, 1e-5);
  EXPECT_GT(table.ShareOf(2), table.ShareOf(0));
}

}  // namespace
}  // namespace gingham
