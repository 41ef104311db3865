#include "experiments/experiments.h"

#include <gmock/gmock.h>

namespace gingham {
namespace {

ExperimentResult Quick(decltype(RunTradeoff) run) {
  Monitor monitor;
  ExperimentResult result = run({.quick = true}, monitor);
  EXPECT_THAT(result.svg,
              testing::AllOf(testing::StartsWith("<svg"), testing::HasSubstr("stroke-dasharray"),
                             testing::Not(testing::HasSubstr("nan"))));
  for (const std::vector<Value>& row : result.rows) EXPECT_EQ(row.size(), result.columns.size());
  return result;
}

TEST(Experiments, IncoherenceStaysWithinAConstantOfTheConjecture) {
  const ExperimentResult result = Quick(RunIncoherence);
  ASSERT_EQ(result.rows.size(), 5);
  for (const std::vector<Value>& row : result.rows) EXPECT_NEAR(std::get<double>(row[3]), 1.8, 0.7);
}

TEST(Experiments, TheConvexProgramSucceedsAboveItsLineAndFailsFarBelow) {
  const ExperimentResult result = Quick(RunConvexPhases);
  ASSERT_EQ(result.rows.size(), 6);
  EXPECT_GT(std::get<double>(result.rows[3][4]), 0.95);  // alpha 0.3, beta 0.7
  EXPECT_LT(std::get<double>(result.rows[2][4]), 0.6);   // alpha 0.9, beta 0.4
}

TEST(Experiments, TheSpectralMethodFailsAsRatingsAreErased) {
  const ExperimentResult result = Quick(RunSpectralPhases);
  ASSERT_EQ(result.rows.size(), 18);
  EXPECT_GT(std::get<double>(result.rows[6][3]), 0.9);   // alpha 0.15, beta 0.5
  EXPECT_LT(std::get<double>(result.rows[11][3]), 0.4);  // alpha 0.9, beta 0.5
}

TEST(Experiments, AutoNeedsNoMoreDataThanAnyOfThePapersMethods) {
  const ExperimentResult result = Quick(RunTradeoff);
  ASSERT_EQ(result.rows.size(), 5);
  for (const std::vector<Value>& row : result.rows)
    EXPECT_GE(std::get<double>(row[3]), std::get<double>(result.rows[4][3]));
}

}  // namespace
}  // namespace gingham
