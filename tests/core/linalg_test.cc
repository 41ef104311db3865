#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>

#include "core/linalg/factorization.h"
#include "core/linalg/half_dense.h"
#include "core/linalg/kmeans.h"
#include "core/linalg/svd.h"
#include "core/quality/agreement.h"
#include "tests/core/reference.h"
#include "tests/support/planted_data.h"

namespace gingham {
namespace {

using Eigen::MatrixXd;

// Runs once for each instruction set that both the binary and this processor have.
class EveryTarget : public testing::TestWithParam<int64_t> {
 protected:
  EveryTarget() { hwy::SetSupportedTargetsForTest(GetParam()); }
  ~EveryTarget() override { hwy::SetSupportedTargetsForTest(0); }

  Planted planted_ =
      Plant({.members = {45, 37}, .clusters = {3, 4}, .ratings_per_user = 20, .seed = 3});
  SparseMatrix sparse_ = planted_.Matrix();
  Monitor monitor_;
};

INSTANTIATE_TEST_SUITE_P(Highway, EveryTarget,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST_P(EveryTarget, ProductsMatchDenseOnes) {
  for (const size_t width : {1, 16, 17, 48, 300}) {
    const Dense b = RandomDense(37, width, 1, 1);
    const Dense a = RandomDense(width, 37, 1, 2);
    EXPECT_LT(Distance(ToEigen(Multiply(sparse_.users, b)), ToEigen(sparse_) * ToEigen(b)), 1e-4);
    EXPECT_LT(Distance(ToEigen(Multiply(a, b)), ToEigen(a) * ToEigen(b)), 1e-4);
    EXPECT_LT(Distance(ToEigen(MultiplyTransposed(b, b)), ToEigen(Transposed(b)) * ToEigen(b)),
              1e-4);
  }
}

TEST_P(EveryTarget, ArgMaxFindsTheFirstLargestAtAnyLength) {
  Random random(1);
  for (size_t count = 1; count < 70; ++count) {
    std::vector<float> values(count);
    for (float& value : values) value = -static_cast<float>(random.Below(12));
    EXPECT_EQ(ArgMax(values), std::ranges::max_element(values) - values.begin());
    values[random.Below(count)] = NAN;
    EXPECT_LT(ArgMax(values), count);
  }
}

TEST_P(EveryTarget, AHalfDenseKeepsThreeDigits) {
  const Dense whole = RandomDense(21, 35, 100, 1);
  const MatrixXd ratios = ToEigen(HalfDense(whole).Widened()).cwiseQuotient(ToEigen(whole));
  EXPECT_LE((ratios.array() - 1).abs().maxCoeff(), 0x1p-8);
}

TEST_P(EveryTarget, TheNetworksPassesMatchPlainLoops) {
  const Dense inputs = RandomDense(9, kRowAlignment, 1, 1);
  const Dense output = RandomDense(1, kRowAlignment, 1, 2);
  const Dense errors = RandomDense(1, inputs.rows(), 1, 3);
  MatrixXd passes = (ToEigen(inputs).array() > 0).cast<double>();
  passes.col(0).setOnes();
  const MatrixXd active = ToEigen(inputs).cwiseProduct(passes);
  Dense hidden = inputs;
  Dense scores(1, inputs.rows());
  kernels::Activate(hidden.data(), hidden.rows(), output.data(), scores.data());
  EXPECT_LT(Distance(ToEigen(scores), ToEigen(output) * active.transpose()), 1e-5);
  Dense slopes(1, kRowAlignment);
  kernels::BackPropagate(hidden.data(), hidden.rows(), output.data(), errors.data(), slopes.data());
  EXPECT_LT(Distance(ToEigen(slopes), ToEigen(errors) * active), 1e-5);
  EXPECT_LT(Distance(ToEigen(hidden),
                     (ToEigen(errors).transpose() * ToEigen(output)).cwiseProduct(passes)),
            1e-5);
}

TEST_P(EveryTarget, DotsDistancesAndSoftmaxMatchPlainLoops) {
  Dense a = RandomDense(21, 35, 3, 1);
  const MatrixXd plain = ToEigen(a);
  std::vector<float> dots(a.rows());
  std::vector<float> distances(a.rows());
  kernels::Dots(TableOf(a), a.rows(), a.data(0), dots.data());
  kernels::SquaredDistances(TableOf(a), a.rows(), a.data(0), distances.data());
  for (Eigen::Index row = 0; row < plain.rows(); ++row) {
    EXPECT_NEAR(dots[row], plain.row(row).dot(plain.row(0)), 1e-3);
    EXPECT_NEAR(distances[row], (plain.row(row) - plain.row(0)).squaredNorm(), 1e-3);
  }
  const double total = plain.row(0).array().exp().sum();
  EXPECT_NEAR(kernels::Softmax(a.data(), a.cols()), std::log(total), 1e-5);
  for (Eigen::Index k = 0; k < plain.cols(); ++k)
    EXPECT_NEAR(a[0][k], std::exp(plain(0, k)) / total, 1e-6);
  EXPECT_EQ(a.data()[a.cols()], 0);
}

TEST_P(EveryTarget, RidgeSolutionsSatisfyTheNormalEquations) {
  const MatrixXd x = ToEigen(sparse_).row(0).transpose();
  for (const auto& [gaps_count, rank] : {std::pair(false, 5), {true, 5}, {false, 32}, {true, 64}}) {
    const Dense other = RandomDense(37, rank, 0.15F, 4);
    const MatrixXd v = ToEigen(other);
    Dense solution(1, rank);
    SolveMember(sparse_.users.indices(0), sparse_.users.values().first(sparse_.users.degree(0)),
                {.penalty = 2, .gaps_count = gaps_count, .boost = 3}, other, GramOf(other),
                solution.data());
    const MatrixXd p = ToEigen(solution).transpose();
    MatrixXd weighted_error = v * p - x;
    for (Eigen::Index j = 0; j < x.rows(); ++j)
      weighted_error(j) *= x(j) != 0 ? 4 : static_cast<int>(gaps_count);
    EXPECT_LT(Distance(MatrixXd(v.transpose()) * weighted_error, -2 * p), 1e-3);
  }
}

TEST_P(EveryTarget, SoftVotesMatchPlainSums) {
  const Observations data = ObservationsOf(planted_);
  BySide<Dense> posterior = PosteriorOf(planted_.truth, 0.6F);
  const Dense certain = PosteriorOf(planted_.truth, 1).items;  // These take a path of their own.
  for (size_t item = 0; item < 37; item += 3)
    std::ranges::copy(certain[item], posterior.items.data(item));
  const Beliefs start = BeliefsFrom(data, posterior);
  const Dense likelihood = start.counts.Likelihood(Side::kUsers);
  for (const auto kind : {Inference::Kind::kMeanField, Inference::Kind::kPropagation}) {
    Beliefs beliefs = start;
    Inference(data, kind, monitor_).Settle(beliefs, Side::kUsers, 1);
    for (size_t user = 0; user < 45; ++user) {
      Eigen::ArrayXd logs = ToEigen(start.counts.LogPrior(Side::kUsers)).row(0);
      data.matrix.users.ForEach(user, [&](uint32_t item, uint8_t level) {
        for (Eigen::Index k = 0; k < 3; ++k) {
          double mixed = 0;
          double mean_log = 0;
          for (size_t l = 0; l < 4; ++l) {
            mixed += start.posterior.items[item][l] * likelihood[level * Padded(4) + l][k];
            mean_log +=
                start.posterior.items[item][l] * std::log(likelihood[level * Padded(4) + l][k]);
          }
          logs(k) += kind == Inference::Kind::kPropagation ? std::log(mixed) : mean_log;
        }
      });
      for (Eigen::Index k = 0; k < 3; ++k)
        EXPECT_NEAR(beliefs.posterior.users[user][k], 1 / (logs - logs(k)).exp().sum(), 1e-4);
    }
  }
}

TEST_P(EveryTarget, TruncatedSvdMatchesJacobi) {
  const Svd svd = TruncatedSvd(sparse_, {.rank = 6, .tolerance = 1e-6}, monitor_);
  const Eigen::VectorXd exact = SingularValues(ToEigen(sparse_));
  for (Eigen::Index i = 0; i < 6; ++i) EXPECT_NEAR(svd.values[i], exact(i), 1e-3);
  const MatrixXd approximation =
      ToEigen(svd.Coordinates(Side::kUsers, 6)) * ToEigen(Transposed(svd.vectors.items));
  EXPECT_NEAR((ToEigen(sparse_) - approximation).norm(), exact.tail(exact.size() - 6).norm(), 1e-3);
}

TEST(TruncatedSvd, FindsEveryCopyOfARepeatedValueAndThenZeros) {
  std::vector<Entry> entries;
  for (uint32_t user = 0; user < 64; ++user) {
    for (uint32_t item = user % 8; item < 128; item += 8) entries.push_back({user, item, 1});
  }
  Monitor monitor;
  const Svd svd = TruncatedSvd(MatrixFromEntries(64, 128, entries), {.rank = 10}, monitor);
  for (size_t i = 0; i < 10; ++i) EXPECT_NEAR(svd.values[i], i < 8 ? std::sqrt(128.0) : 0, 1e-3);
}

TEST(Factorize, ReachesTheNuclearNormOptimum) {
  const SparseMatrix x =
      Plant({.members = {40, 30}, .clusters = {3, 3}, .ratings_per_user = 20, .seed = 2}).Matrix();
  constexpr float kLambda = 4;
  Factors factors = RandomFactors(x, 16, 1);
  Monitor monitor;
  Factorize(x, {.penalty = kLambda}, 300, factors, monitor);
  // At the optimum the residual is lambda times a subgradient of the nuclear norm.
  const MatrixXd y = ToEigen(factors.users) * ToEigen(Transposed(factors.items));
  const MatrixXd residual = (ToEigen(x) - y).cwiseProduct(ToEigen(x).cwiseAbs());
  EXPECT_NEAR(SingularValues(residual)(0), kLambda, 0.01);
  EXPECT_NEAR(residual.cwiseProduct(y).sum() / SingularValues(y).sum(), kLambda, 0.01);
}

TEST(KMeans, SeparatesClumpsOfUnequalSize) {
  const Dense centers = RandomDense(6, 5, 10, 1);
  Dense points = RandomDense(9000, 5, 0.5F, 2);
  std::vector<uint32_t> truth;
  for (uint32_t row = 0; row < points.rows(); ++row) {
    truth.push_back(row % 20 < 6 ? row % 20 : 0);
    for (size_t i = 0; i < 5; ++i) points[row][i] += centers[truth.back()][i];
  }
  EXPECT_EQ(Compare(KMeans(points, {.clusters = 6}, Monitor()), truth).matched_accuracy, 1);
}

TEST(Sparse, ARoughProductOfALargeMatrixHasThreeDigits) {
  std::vector<Entry> entries;
  for (uint32_t i = 0; i < 2'100'000; ++i)
    entries.push_back({i / 301, i % 301, static_cast<float>(ToUnit(Mix(i)) - 0.5)});
  const SparseRows<float> a = MatrixFromEntries(7000, 301, entries).users;
  for (const size_t cols : {26, 64}) {
    Dense b = RandomDense(301, cols, 1, cols);
    for (size_t row = 0; row < b.rows(); ++row) b[row][1] = b[row][20] = 0;
    const Dense exact = Multiply(a, b);
    Dense rough;
    LargeVector<uint32_t> spare;
    MultiplyRoughly(a, b, spare, rough);
    float worst = 0;
    for (size_t i = 0; i < exact.rows() * exact.stride(); ++i)
      worst = std::max(worst, std::abs(rough.data()[i] - exact.data()[i]));
    EXPECT_LT(worst, 0.03);
    EXPECT_NEAR(rough[0][20], 0, 1e-20);
    EXPECT_EQ(rough.data()[rough.stride() - 1] == 0, cols == 26);
  }
}

}  // namespace
}  // namespace gingham
