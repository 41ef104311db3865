#include <cmath>

#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// Stray values and counts.

namespace gingham {
namespace {

using testing::HasSubstr;

// Each value, with how many ratings have it.
using Histogram = std::vector<std::pair<float, int>>;

MeasuredScale Measure(const Histogram& histogram, std::optional<double> like_threshold = {}) {
  std::vector<Entry> entries;
  for (const auto& [value, count] : histogram) {
    for (int i = 0; i < count; ++i) {
      const auto place = static_cast<uint32_t>(entries.size());
      entries.push_back({place / 100, place % 100, value});
    }
  }
  return MeasureScale(MatrixFromEntries(entries.back().user + 1, 100, entries), like_threshold);
}

Histogram StarsAnd(const Histogram& more) {
  Histogram stars = {{1, 100}, {2, 200}, {3, 400}, {4, 500}, {5, 300}};
  stars.insert(stars.end(), more.begin(), more.end());
  return stars;
}

TEST(Scale, LeavesOutStraysAndNamesThem) {
  const std::vector<std::pair<Histogram, std::string>> cases = {
      {{{9999, 1}}, "1 rating has the value 9999,"},
      {{{99, 150}}, "150 ratings have the value 99,"},
      {{{-999, 3}, {55, 1}}, "the values -999, 55,"},
      {{{20, 1}, {30, 1}, {400, 1}, {5000, 1}, {1e30F, 1}}, "values from 20 to 1e+30,"}};
  for (const auto& [strays, words] : cases) {
    const auto [scale, warning] = Measure(StarsAnd(strays));
    EXPECT_EQ(scale.lowest, 1);
    EXPECT_EQ(scale.highest, 5);
    EXPECT_EQ(scale.like_threshold, 4);
    EXPECT_THAT(warning, HasSubstr(words));
  }
}

TEST(Scale, FindsAStrayThatItsSampleMisses) {
  EXPECT_EQ(Measure({{1, 300'000}, {5, 300'000}, {9999, 1}}).scale.highest, 5);
  EXPECT_TRUE(Measure({{1, 600'000}, {2, 1}}).scale.likes_only());
}

TEST(Scale, TakesOrdinaryScalesAsTheyAre) {
  for (const Histogram& histogram :
       std::vector<Histogram>{StarsAnd({}),
                              StarsAnd({{10, 1}}),
                              {{0, 980}, {1, 20}},
                              {{0, 950}, {100, 50}},
                              {{-1, 10}, {1, 990}},
                              {{1, 500}, {2, 500}},
                              {{1, 10}, {5, 990}},
                              {{1, 500}, {2, 200}, {3, 120}, {4, 100}, {5, 80}},
                              {{1, 4}, {50, 1}}}) {
    const auto [scale, warning] = Measure(histogram);
    EXPECT_EQ(scale.lowest, histogram.front().first);
    EXPECT_EQ(scale.highest, histogram.back().first);
    EXPECT_EQ(warning, "");
  }
}

TEST(Scale, CountsAreAllLikesUnlessAThresholdSaysOtherwise) {
  const Histogram plays = {{1, 400}, {2, 150}, {3, 70}, {5, 40},
                           {9, 20},  {20, 9},  {45, 4}, {400, 1}};
  EXPECT_TRUE(Measure(plays).scale.likes_only());
  EXPECT_EQ(Measure(plays).warning, "");
  EXPECT_NEAR(Measure(plays, 3).scale.like_share, 144.0 / 694, 1e-9);

  const auto [clicks, warning] = Measure({{1, 800}, {2, 1}});
  EXPECT_TRUE(clicks.likes_only());
  EXPECT_THAT(warning, HasSubstr("the value 2,"));

  Histogram with_zeros = plays;
  with_zeros.emplace_back(0, 694);
  EXPECT_EQ(Measure(with_zeros).scale.like_share, 0.5);
}

TEST(Scale, NeitherStraysNorCountsMoveTheClusters) {
  for (const PlantedValues values : {PlantedValues::kStars, PlantedValues::kLikes}) {
    Planted planted = Plant({{300, 200}, {3, 3}, 50, 0.05, values});
    Random random(1);
    for (Entry& entry : planted.ratings) {
      if (values == PlantedValues::kLikes)
        entry.value = std::ceil(static_cast<float>(std::exp(1.5 * random.Normal())));
    }
    planted.ratings[7].value = 1e9;
    const Model model = FitModel(RatingsOf(planted));
    EXPECT_TRUE(model.summary.shape.clusters == (BySide<size_t>{3, 3}));
    EXPECT_GT(Accuracy(model, planted), 0.99);
    EXPECT_LT(model.summary.held_out.rmse.value_or(0), 1);
    for (const Block& block : model.blocks) EXPECT_LE(block.mean, 5);
  }
}

}  // namespace
}  // namespace gingham
