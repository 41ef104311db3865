#include "core/lists/product_index.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>

#include "core/base/random.h"

namespace gingham {
namespace {

// The share of the exact results that the index finds, over some vectors.
double Recall(const Dense& table, size_t count, const Eligible& eligible) {
  const ProductIndex index(table);
  const Dense vectors = RandomDense(20, table.cols(), 1, 7);
  double wanted = 0;
  double found = 0;
  for (size_t i = 0; i < vectors.rows(); ++i) {
    const auto dot = [&](uint32_t row) {
      return kernels::Dot(vectors.data(i), table.data(row), table.stride());
    };
    const std::vector<Ranked> top = index.Top(vectors.data(i), count, eligible);
    EXPECT_TRUE(std::ranges::is_sorted(top, Better()));
    for (const Ranked& entry : TopRows(table.rows(), count, dot, dot, eligible)) {
      ++wanted;
      found += static_cast<double>(std::ranges::count(top, entry.row, &Ranked::row));
    }
  }
  return found / wanted;
}

TEST(ProductIndex, FindsNearlyAllOfTheBestOnEveryInstructionSet) {
  for (const size_t cols : {21, 64}) {
    Dense table = RandomDense(20'001, cols, 1, cols);
    for (const double skew : {0.0, 0.5}) {
      Random random(1);
      for (size_t row = 0; row < table.rows(); ++row) {
        const auto length = static_cast<float>(std::exp(skew * random.Normal()));
        for (float& x : table[row]) x *= length;
      }
      for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        EXPECT_GT(Recall(table, 60, [](uint32_t row) { return row % 3 != 0; }), 0.99);
      }
      hwy::SetSupportedTargetsForTest(0);
    }
  }
}

TEST(ProductIndex, GivesEveryEligibleRowIfTheyAreFew) {
  Dense table = RandomDense(1500, 32, 1, 1);
  std::ranges::fill(table[100], 0.0F);
  EXPECT_EQ(Recall(table, 20, [](uint32_t row) { return row % 100 == 0; }), 1);
  const Dense zero(1, 32);
  EXPECT_EQ(ProductIndex(table).Top(zero.data(), 5, [](uint32_t) { return true; }).size(), 5);
}

}  // namespace
}  // namespace gingham
