#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/quality/agreement.h"
#include "core/quality/list_score.h"
#include "core/quality/metrics.h"
#include "core/quality/planted.h"
#include "core/quality/sufficiency.h"

namespace gingham {
namespace {

std::vector<uint32_t> RandomLabels(size_t members, size_t count, Random& random) {
  std::vector<uint32_t> labels(members);
  for (uint32_t& label : labels) label = random.Below(count);
  return labels;
}

TEST(Agreement, MatchedAccuracyEqualsTheBestOfAllRenamings) {
  for (uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    const std::vector<uint32_t> found = RandomLabels(40, 1 + seed % 6, random);
    const std::vector<uint32_t> truth = RandomLabels(40, 1 + seed % 5, random);
    std::array<uint32_t, 6> renaming = {0, 1, 2, 3, 4, 5};
    int best = 0;
    do {
      int right = 0;
      for (size_t i = 0; i < found.size(); ++i) right += renaming[found[i]] == truth[i] ? 1 : 0;
      best = std::max(best, right);
    } while (std::ranges::next_permutation(renaming).found);
    EXPECT_DOUBLE_EQ(Compare(found, truth).matched_accuracy, best / 40.0) << "seed " << seed;
  }
}

TEST(Agreement, MatchesAWorkedExample) {
  const Agreement agreement =
      Compare(std::vector<uint32_t>{0, 0, 1, 2}, std::vector<uint32_t>{0, 0, 1, 1});
  EXPECT_DOUBLE_EQ(agreement.pair_error, 1.0 / 6);
  EXPECT_DOUBLE_EQ(agreement.adjusted_rand, 4.0 / 7);
}

TEST(Agreement, RandomLabelsPassThePapersTestButNotTheOthers) {
  Random random(1);
  const Agreement agreement =
      Compare(RandomLabels(5000, 50, random), RandomLabels(5000, 50, random));
  EXPECT_LT(agreement.pair_error, 0.05);
  EXPECT_LT(agreement.matched_accuracy, 0.1);
  EXPECT_NEAR(agreement.adjusted_rand, 0, 0.01);
}

TEST(Metrics, MatchAWorkedExample) {
  const RatingScale scale{.lowest = 1, .highest = 5, .like_threshold = 4};
  const Quality quality = MeasureGuesses(
      std::vector<float>{5, 4, 2, 1},
      std::vector<Guess>{{4, 0.9, 1}, {4, 0.4, 1}, {4, 0.4, 1}, {2, 0.1, 0.5}}, scale);
  EXPECT_EQ(quality.coverage, 0.5);
  EXPECT_DOUBLE_EQ(quality.rmse.value_or(0), std::sqrt(1.5));
  EXPECT_EQ(quality.mae, 1);
  EXPECT_EQ(quality.auc, 3.5 / 4);
  EXPECT_EQ(quality.accuracy, 0.75);
  EXPECT_DOUBLE_EQ(quality.log_loss.value_or(0), -std::log(0.9 * 0.4 * 0.6 * 0.9) / 4);

  const ListScore list = JudgeList(2, 2, [](size_t place) { return place == 1; });
  EXPECT_DOUBLE_EQ(list.ndcg, (1 / std::log2(3)) / (1 + 1 / std::log2(3)));
  EXPECT_EQ(list.recall, 0.5);
}

TEST(Planted, HasTheRatesAskedFor) {
  const Planted planted = Plant({.members = {2000, 500}, .ratings_per_user = 30, .flip = 0.2});
  double flipped = 0;
  for (const auto& [user, item, value] : planted.ratings) {
    flipped +=
        value != planted.blocks[planted.truth.users.labels[user]][planted.truth.items.labels[item]]
            ? 1
            : 0;
  }
  const auto count = static_cast<double>(planted.ratings.size());
  EXPECT_NEAR(count, 60'000, 1000);
  EXPECT_NEAR(flipped / count, 0.2, 0.01);
}

TEST(Sufficiency, PlacesDataAgainstEachCondition) {
  const auto conditions_met = [](double per_user) {
    const Sufficiency judged =
        JudgeSufficiency({{1000, 1000}, {10, 10}, 1000 * per_user, 0.05}, {{1, 1}, true});
    EXPECT_DOUBLE_EQ(judged.erasure_rate, 1 - per_user / 1000);
    return std::ranges::count_if(judged.conditions, &Condition::met);
  };
  EXPECT_EQ(conditions_met(0.2), 0);
  EXPECT_EQ(conditions_met(5), 1);
  EXPECT_EQ(conditions_met(900), 5);
  EXPECT_EQ(JudgeSufficiency({{1000, 1000}, {10, 10}, 5000}, {{0.3, 0.4}, true}).trust,
            Trust::kLow);
}

}  // namespace
}  // namespace gingham
