#include "core/base/scratch.h"

#include <gmock/gmock.h>

namespace gingham {
namespace {

TEST(FreeIfLarge, KeepsSmallBuffersAndFreesLargeOnes) {
  std::vector<int> small(100);
  std::vector<double> large(1'000'000);
  large.clear();
  {
    const FreeIfLarge free_if_large(small, large);
  }
  EXPECT_EQ(small.size(), 100);
  EXPECT_EQ(large.capacity(), 0);
}

}  // namespace
}  // namespace gingham
