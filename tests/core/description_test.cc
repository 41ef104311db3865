#include <gmock/gmock.h>

#include "core/base/random.h"
#include "core/descriptions/descriptions.h"

namespace gingham {
namespace {

using testing::Contains;
using testing::Field;

Descriptions ByNumber(const DescriptionIndex& index) {
  return {index, std::identity(), std::identity(), [](uint32_t) { return true; }};
}

std::vector<Ranked> MostLike(const DescriptionIndex& index, uint32_t item, size_t count) {
  WeightedDescription own;
  EXPECT_TRUE(index.Read(item, own));
  return ByNumber(index).MostLike(own, count, [=](uint32_t other) { return other != item; });
}

Description RandomDescription(Random& random) {
  Description description;
  for (const uint32_t word : random.Sample(60, 6))
    (random.Chance(0.5) ? description.headline : description.details).push_back(Mix(word + 1));
  for (size_t k = 0; k < 5; ++k) description.vector.push_back(static_cast<float>(random.Normal()));
  return description;
}

TEST(DescriptionIndex, NoResultDependsOnTheOrderOfChanges) {
  constexpr uint32_t kItems = 300;
  Random random(1);
  DescriptionIndex direct;
  DescriptionIndex churned;
  std::vector<Description> last;
  for (uint32_t item = 0; item < kItems; ++item)
    direct.Put(item, last.emplace_back(RandomDescription(random)));
  for (int change = 0; change < 2000; ++change)
    churned.Put(random.Below(kItems + 50),
                random.Chance(0.3) ? Description() : RandomDescription(random));
  for (const uint32_t item : random.Sample(kItems + 50, kItems + 50))
    churned.Put(item, item < kItems ? last[item] : Description());
  DescriptionIndex loaded;
  loaded.Load([&] {
    for (const uint32_t item : random.Sample(kItems, kItems)) loaded.Put(item, last[item]);
  });
  for (uint32_t item = 0; item < kItems; ++item) {
    const std::vector<Ranked> expected = MostLike(direct, item, 5);
    for (const DescriptionIndex* index : {&churned, &loaded}) {
      const std::vector<Ranked> found = MostLike(*index, item, 5);
      ASSERT_EQ(found.size(), 5);
      for (size_t i = 0; i < found.size(); ++i)
        ASSERT_EQ(std::pair(found[i].row, found[i].score),
                  std::pair(expected[i].row, expected[i].score));
    }
  }
  for (uint32_t item = 0; item < kItems; ++item) churned.Put(item, {});
  EXPECT_TRUE(churned.empty());
  EXPECT_EQ(churned.vector_length(), 0);
}

TEST(DescriptionIndex, ARareWordFindsTheOldestOfManyItemsInFewSteps) {
  DescriptionIndex index;
  constexpr uint32_t kLast = 20'000;
  for (uint32_t item = 0; item <= kLast; ++item)
    index.Put(item, {{item % kLast == 0 ? 1 : Mix(item, 0), 2 + item % 2}});
  WeightedDescription own;
  index.Read(kLast, own);
  size_t steps = 0;
  const auto accepts = [&](uint32_t /*item*/) { return ++steps > 0; };
  EXPECT_THAT(index.Search(own.terms, 100, accepts), Contains(Field(&Ranked::row, 0)));
  EXPECT_LE(steps, 110);
}

// Sentence models give vectors that all point much the same way.
TEST(DescriptionIndex, NearVectorsAreFoundThoughAllShareALargeMean) {
  constexpr uint32_t kTopics = 400;
  Random random(2);
  const auto around = [&](std::vector<float> vector, double spread) {
    for (float& x : vector) x += static_cast<float>(spread * random.Normal());
    return vector;
  };
  const std::vector<float> mean = around(std::vector<float>(96), 1.5);
  DescriptionIndex index;
  for (uint32_t topic = 0; topic < kTopics; ++topic) {
    const std::vector<float> centre = around(mean, 1);
    for (uint32_t k = 0; k < 5; ++k)
      index.Put(topic + k * kTopics, {.vector = around(centre, 0.5)});
  }
  size_t right = 0;
  for (uint32_t item = 0; item < kTopics; ++item) {
    const std::vector<Ranked> found = MostLike(index, item, 10);
    right += found.at(0).row % kTopics == item ? 1 : 0;
    EXPECT_LT(found.back().score, 0.5);
  }
  EXPECT_GT(right, kTopics * 9 / 10);
}

}  // namespace
}  // namespace gingham
