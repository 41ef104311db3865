#include <cmath>
#include <numeric>

#include "core/linalg/small_solvers.h"
#include "core/model/times.h"
#include "core/predict/fold_in.h"
#include "core/replay/predictions.h"
#include "tests/support/drifting_data.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// The Bayesian factorisation, deviations, and time.

namespace gingham {
namespace {

class RegressionKernel : public testing::TestWithParam<size_t> {};
INSTANTIATE_TEST_SUITE_P(Columns, RegressionKernel, testing::Values(1, 7, 16, 32, 33));

TEST_P(RegressionKernel, SolvesTheNormalEquations) {
  const size_t cols = GetParam();
  constexpr size_t kEntries = 300;
  constexpr float kNoise = 0.5F;
  const Dense inputs = RandomDense(kEntries, cols, 1, 1);
  const Dense certain(kEntries, cols);
  const Dense values = RandomDense(1, kEntries, 2, 2);
  const Dense prior_mean = RandomDense(1, cols, 1, 3);
  Dense precision(cols, cols);
  std::vector<double> a(cols * cols);
  std::vector<double> b(cols);
  for (size_t k = 0; k < cols; ++k) {
    a[k * cols + k] = precision[k][k] = static_cast<float>(40 + k);
    b[k] = precision[k][k] * prior_mean[0][k];
    for (size_t j = 0; j < kEntries; ++j) {
      const auto input = [&](size_t col) { return col == 0 ? 1 : inputs[j][col]; };
      b[k] += (values[0][j] - inputs[j][0]) * input(k) / kNoise;
      for (size_t l = 0; l < cols; ++l) a[k * cols + l] += input(k) * input(l) / kNoise;
    }
  }
  std::vector<uint32_t> indices(kEntries);
  std::iota(indices.begin(), indices.end(), 0);
  const std::array<size_t, 2> offsets = {0, kEntries};
  Dense mean = prior_mean;
  Dense variance(1, cols);
  float errors = 0;
  kernels::Regress({TableOf(inputs), certain.data(), cols, precision.data(), kNoise, -9, 9, 0, 1},
                   {1, offsets.data(), indices.data(), values.data()},
                   {mean.data(), variance.data(), &errors, nullptr});
  const std::vector<double> expected = SolvePositiveDefinite(a, b);
  const std::vector<double> covariance = InvertPositiveDefinite(a, cols);
  for (size_t k = 0; k < cols; ++k) {
    EXPECT_NEAR(mean[0][k], expected[k], 1e-4);
    EXPECT_NEAR(variance[0][k], covariance[k * cols + k], 1e-6);
  }
}

TEST(Taste, WhoRatedWhatInformsAMemberWithFewRatings) {
  // Users keep to one of two shelves, and everything on the second is rated a star higher.
  Random random(1);
  Planted planted{.truth = {{std::vector<uint32_t>(600)}, {std::vector<uint32_t>(200)}}};
  for (uint32_t user = 0; user < 600; ++user) {
    for (const uint32_t place : random.Sample(100, 15)) {
      const double value = 3 + user % 2 + 0.7 * random.Normal();
      planted.ratings.push_back({user, 2 * place + user % 2, static_cast<float>(value)});
    }
  }
  const Ratings ratings = RatingsOf(planted);
  const Predictor predictor = FitModel(ratings).predictor;
  const FoldIn fold_in(predictor);
  const auto expected_by_one_who_rated = [&](size_t models) {
    std::vector<KnownRating> own;
    for (size_t item = models; item < 24; item += 2)
      own.push_back({FindRow(ratings.ids.items, IdOf(Side::kItems, item)).value_or(0), 3.5F});
    const Placement user = fold_in.Place(Side::kUsers, own);
    std::vector<float> features(FeatureCount(user.interest.cols()));
    WriteFeatures(user.interest[0], own.size(), features.data());
    double offset = 0;
    for (size_t k = 0; k < features.size(); ++k)
      offset += features[k] * predictor.taste.priors.users.weights[k][0];
    return offset * predictor.scale.spread;
  };
  EXPECT_GT(expected_by_one_who_rated(1), expected_by_one_who_rated(0) + 0.2);
}

class MoodyUsers : public testing::Test {
 protected:
  const Ratings ratings_ = RatingsOf(MoodyRatings());
};

TEST_F(MoodyUsers, DeviationsAreLargerForTheUnknownAndTheErratic) {
  const Predictor predictor = FitModel(ratings_).predictor;
  const FoldIn fold_in(predictor);
  const auto deviation = [&](const std::string& user, uint32_t item) {
    Profile profile =
        fold_in.ProfileOf(Side::kUsers, FindRow(ratings_.ids.users, user).value_or(kNewRow));
    profile.drift = {};
    return Scorer(predictor, profile).Predict(fold_in.ProfileOf(Side::kItems, item)).deviation;
  };
  EXPECT_GT(deviation("nobody", 3), deviation("u1", 3));
  EXPECT_GT(deviation("u1", kNewRow), deviation("u1", 3));
  EXPECT_GT(deviation("u0", 3) + deviation("u4", 3), deviation("u1", 3) + deviation("u2", 3));
}

TEST_F(MoodyUsers, FoldingInAFittedMemberGivesItsOwnProfile) {
  const Predictor predictor = FitModel(ratings_).predictor;
  const FoldIn fold_in(predictor);
  const Histories histories({}, ratings_.log, MembersOf(ratings_.log, ShapeOf(ratings_.values)));
  for (const Side side : kSides) {
    const uint32_t row = ratings_.log.back()[side];
    const Placement placed = fold_in.Place(side, histories.All(side, row));
    const Profile fitted = predictor.ProfileOf(side, row);
    ASSERT_TRUE(fitted.drift.current);
    EXPECT_NEAR(placed.profile.drift.recent_errors, fitted.drift.recent_errors, 0.03);
    for (size_t k = 0; k < predictor.taste.cols(); ++k)
      EXPECT_NEAR(placed.profile.taste[k], fitted.taste[k], 0.05);
  }
}

TEST(Times, SayNothingIfTheyAreThoseOfAnImport) {
  const auto informative = [](const std::function<int64_t(int64_t)>& time_of) {
    std::vector<int64_t> times(100'000);
    for (size_t i = 0; i < times.size(); ++i) times[i] = time_of(static_cast<int64_t>(i));
    return LogStart(times, 1).has_value();
  };
  constexpr int64_t kDayMs = 86'400'000;
  EXPECT_FALSE(informative([](int64_t) { return 5; }));
  EXPECT_FALSE(informative([](int64_t i) { return i / 1000 * 3; }));
  EXPECT_FALSE(informative([](int64_t i) { return i / 30'000 * kDayMs + i / 1000; }));
  EXPECT_FALSE(informative([](int64_t i) { return i < 99'990 ? 0 : i * kDayMs; }));
  EXPECT_TRUE(informative([](int64_t i) { return i * 1000; }));
  EXPECT_TRUE(informative([](int64_t i) { return i / 5000 * kDayMs; }));
  EXPECT_TRUE(informative([](int64_t i) { return i < 85'000 ? 0 : i * 100; }));
}

TEST(Histories, AreTheSameWhetherTheLogIsWholeOrOnlyTheNewest) {
  const Ratings ratings = RatingsOf(MoodyRatings());
  const std::span<const TimedEntry> newest = std::span(ratings.log).last(500);
  const Histories::Wanted wanted = MembersOf(newest.last(50), ShapeOf(ratings.values));
  const Histories whole = Histories::Of(ratings.values, ratings.log, wanted);
  const Histories cut = Histories::Of(ratings.values, newest, wanted);
  for (const TimedEntry& entry : newest.last(50)) {
    for (const Side side : kSides)
      EXPECT_EQ(cut.Before(side, entry).size(), whole.Before(side, entry).size());
  }
}

}  // namespace
}  // namespace gingham
