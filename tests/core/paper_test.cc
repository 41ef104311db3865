#include <gtest/gtest.h>

#include <algorithm>

#include "core/clustering/paper/combinatorial.h"
#include "core/clustering/paper/convex.h"
#include "core/clustering/paper/eigengap.h"
#include "core/clustering/paper/refinement.h"
#include "core/clustering/paper/spectral.h"
#include "core/clustering/paper/vote.h"
#include "tests/core/reference.h"
#include "tests/support/planted_data.h"

namespace gingham {
namespace {

PaperResult RunMethod(const Planted& planted, const ClusterOptions& options) {
  Monitor monitor;
  return RunPaperMethod(planted.Matrix(), options, monitor);
}

TEST(Spectral, HandlesUnequalClusters) {
  const Planted planted = Plant({.members = {900, 500},
                                 .clusters = {5, 7},
                                 .ratings_per_user = 150,
                                 .imbalance = 4,
                                 .seed = 1});
  EXPECT_GT(Accuracy(RunMethod(planted, {Method::kSpectral, {5, 7}}).partitions, planted), 0.99);
}

TEST(Spectral, ItsSampleIsUnrelatedToPlantedDataWithTheSameSeed) {
  const Planted planted =
      Plant({.members = {30'000, 100}, .clusters = {5, 5}, .ratings_per_user = 50});
  EXPECT_GT(Accuracy(RunMethod(planted, {Method::kSpectral, {5, 5}}).partitions, planted), 0.98);
}

TEST(Spectral, WorksExactlyAsThePaperHasItGivenEnoughData) {
  const Planted planted =
      Plant({.members = {600, 600}, .clusters = {4, 4}, .ratings_per_user = 500, .seed = 2});
  const PaperResult found = RunMethod(
      planted, {Method::kSpectral, {4, 4}, 0, 1, {.split_sample = true, .radius = Constant()}});
  EXPECT_EQ(found.report.variant, "threshold clustering");
  EXPECT_EQ(Accuracy(found.partitions, planted), 1);
}

TEST(Spectral, SplitSamplesHaveHalfTheRatingsEachAndOverlapByDelta) {
  const SparseMatrix signs = Plant({.members = {400, 400}, .ratings_per_user = 200}).Matrix();
  const auto halves = SplitSample(signs, 1);
  const auto total = static_cast<double>(signs.users.entries());
  for (const SparseMatrix& half : halves)
    EXPECT_NEAR(static_cast<double>(half.users.entries()) / total, 0.5, 0.01);
  EXPECT_NEAR(ToEigen(halves[0]).cwiseProduct(ToEigen(halves[1])).sum() / total, 0.5 / 4, 0.01);
}

TEST(Vote, RepeatingItBeatsVotingOnceWhichBeatsNone) {
  const Planted planted = Plant({.ratings_per_user = 20, .seed = 3});
  const auto accuracy = [&](std::optional<uint32_t> rounds) {
    return Accuracy(RunMethod(planted, {Method::kSpectral, {10, 10}, 0, rounds}).partitions,
                    planted);
  };
  EXPECT_GT(accuracy(1), accuracy(0));
  EXPECT_GT(accuracy(std::nullopt), accuracy(1));
}

TEST(Eigengap, TakesTheLastWideGapAndNotTheWidest) {
  EXPECT_EQ(RankByEigengap(
                std::vector<double>{90, 40, 35, 30, 20, 19.9, 19.7, 19.6, 19.4, 19.3, 19.2, 19}),
            4);
  EXPECT_EQ(RankByEigengap(std::vector<double>{9, 8, 1}), 2);
}

double CostOf(const Dense& disagreements, const std::vector<uint32_t>& labels) {
  double cost = 0;
  for (size_t a = 0; a < labels.size(); ++a) {
    for (size_t b = 0; b < a; ++b) cost += labels[a] == labels[b] ? disagreements[a][b] : 0;
  }
  return cost;
}

TEST(Combinatorial, ExactSearchEqualsBruteForce) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const size_t members = 4 + seed % 7;
    const size_t count = 1 + seed % 4;
    const Planted noise =
        Plant({{members, 12}, {1, 1}, 8, 0.5, PlantedValues::kThumbs, 1, 0, false, seed});
    const Dense disagreements = CountPairs(noise.Matrix(), Side::kUsers, Monitor()).disagreements;
    std::vector<uint32_t> labels;
    for (size_t i = 0; i < members; ++i) labels.push_back(i % count);
    std::ranges::sort(labels);
    double lowest = CostOf(disagreements, labels);
    while (std::ranges::next_permutation(labels).found)
      lowest = std::min(lowest, CostOf(disagreements, labels));

    const Partition found = ExactPartition(disagreements, count, Monitor());
    EXPECT_EQ(CostOf(disagreements, found.labels), lowest) << "seed " << seed;
    for (uint32_t k = 0; k < count; ++k) {
      const auto size = static_cast<size_t>(std::ranges::count(found.labels, k));
      EXPECT_TRUE(size == members / count || size == (members + count - 1) / count);
    }
  }
}

TEST(Combinatorial, SaysWhichSearchRan) {
  const Planted planted = Plant(
      {.members = {20, 60}, .clusters = {4, 4}, .ratings_per_user = 55, .flip = 0, .seed = 1});
  const PaperResult found = RunMethod(planted, {Method::kCombinatorial, {4, 4}, 0, 0});
  EXPECT_EQ(found.report.variant, "exact for users, greedy for items");
  EXPECT_EQ(Accuracy(found.partitions, planted), 1);
}

TEST(Convex, BothSolversAgreeAndCloseTheDualityGap) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    const SparseMatrix signs =
        Plant({.members = {50, 40}, .clusters = {4, 4}, .ratings_per_user = 22, .seed = seed})
            .Matrix();
    std::vector<Eigen::MatrixXd> solutions;
    for (const ConvexSolver solver : {ConvexSolver::kSplitting, ConvexSolver::kDualGradient}) {
      Monitor monitor;
      const auto [svd, report, multipliers] = SolveConvex(
          signs, {.solver = solver}, {.tolerance = 5e-4, .most_steps = 100'000}, seed, monitor);
      const Eigen::MatrixXd y = solutions.emplace_back(ToEigen(Expand(svd)));
      EXPECT_TRUE(report.converged);
      EXPECT_LT(y.cwiseAbs().maxCoeff(), 1.02);
      EXPECT_NEAR(report.objective,
                  y.cwiseProduct(ToEigen(signs)).sum() - report.lambda * SingularValues(y).sum(),
                  0.1);
      // Any such multipliers bound the optimum from above by the sum of their sizes. Algorithm 4
      // solves a slightly different program, and so leaves a wider gap.
      EXPECT_LT(SingularValues(ToEigen(signs) - ToEigen(multipliers))(0), 1.001 * report.lambda);
      EXPECT_NEAR(ToEigen(multipliers).cwiseAbs().sum() / report.objective, 1,
                  solver == ConvexSolver::kSplitting ? 0.003 : 0.02);
    }
    EXPECT_LT((solutions[0] - solutions[1]).norm() / solutions[0].norm(), 0.05);
  }
}

TEST(Convex, ReportsAZeroSolution) {
  const Planted planted = Plant({.members = {300, 300}, .ratings_per_user = 8});
  const PaperResult found = RunMethod(
      planted,
      {.method = Method::kConvex, .clusters = {10, 10}, .convex = {{Constant::Origin::kTheorem}}});
  const ConvexReport report = found.report.convex.value_or(ConvexReport{.rank = 1});
  EXPECT_EQ(report.rank, 0);
  EXPECT_NEAR(report.lambda, 3 * std::sqrt(8), 0.3);
  EXPECT_EQ(found.partitions.users.count, 1);
  EXPECT_NE(found.report.variant.find("zero"), std::string::npos);
}

TEST(Refinement, PlacesTenPointsMoreThanTheSpectralMethodOnSparseData) {
  double spectral = 0;
  double refined = 0;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Planted planted = Plant(
        {.members = {1000, 1000}, .clusters = {10, 10}, .ratings_per_user = 16, .seed = seed});
    spectral +=
        Accuracy(RunMethod(planted, {Method::kSpectral, {10, 10}}).partitions, planted) / 10;
    Monitor monitor;
    const SparseMatrix signs = planted.Matrix();
    const Svd y = RefineConvex(signs, TruncatedSvd(signs, {.rank = 10}, monitor), 0, monitor);
    CoPartition partitions = ClusterRowsAndColumns(y, {10, 10}, 0, monitor);
    VoteAndRecluster(signs, std::nullopt, partitions, monitor);
    refined += Accuracy(partitions, planted) / 10;
  }
  std::printf("spectral and vote %.3f, refinement and vote %.3f\n", spectral, refined);
  EXPECT_GE(refined, spectral + 0.1);
}

}  // namespace
}  // namespace gingham
