#include <set>

#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// What every method promises.

namespace gingham {
namespace {

class EveryMethod : public testing::TestWithParam<Method> {
 protected:
  static Clustering Find(const Observations& data, BySide<size_t> clusters) {
    Monitor monitor;
    return FindClusters(data, {GetParam(), clusters}, {}, monitor);
  }
};

INSTANTIATE_TEST_SUITE_P(Methods, EveryMethod,
                         testing::Values(Method::kAuto, Method::kSpectral, Method::kConvex,
                                         Method::kCombinatorial, Method::kNeighbors),
                         [](const auto& method) { return std::string(Name(method.param)); });

TEST_P(EveryMethod, RecoversARectangularCheckerboard) {
  const Planted planted =
      Plant({.members = {180, 240}, .clusters = {4, 6}, .ratings_per_user = 190, .seed = 5});
  const Clustering found = Find(ObservationsOf(planted), {4, 6});
  EXPECT_EQ(Accuracy(found.partitions, planted), 1);
  EXPECT_TRUE(found.beats_noise);
  for (size_t user = 0; user < 180; ++user)
    EXPECT_GT(found.beliefs.posterior.users[user][found.partitions.users.labels[user]], 0.99);
}

TEST_P(EveryMethod, CountsTheClustersItself) {
  const Planted planted =
      Plant({.members = {200, 200}, .clusters = {4, 4}, .ratings_per_user = 160, .seed = 6});
  EXPECT_GT(Accuracy(Find(ObservationsOf(planted), {}).partitions, planted), 0.99);
}

TEST_P(EveryMethod, GivesTheSameClustersOnAnyNumberOfThreads) {
  const Observations data = ObservationsOf(
      Plant({.members = {700, 300}, .clusters = {5, 5}, .ratings_per_user = 25, .flip = 0.2}));
  std::vector<Clustering> results;
  for (const int threads : {1, 2, 8})
    RunOnThreads(threads, [&] { results.push_back(Find(data, {5, 5})); });
  for (const Clustering& result : results) {
    EXPECT_TRUE(result.partitions == results[0].partitions);
    EXPECT_TRUE(result.beliefs.posterior == results[0].beliefs.posterior);
  }
}

TEST_P(EveryMethod, PlacesEveryoneInTinyAndDegenerateData) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const BySide<size_t> members = {1 + random.Below(6), 1 + random.Below(6)};
    const PlantedValues values = seed % 2 == 0 ? PlantedValues::kThumbs : PlantedValues::kLikes;
    const Planted planted = Plant({members, {1, 1}, 1, 0.5, values, 1, 0, false, seed});
    const Clustering found =
        Find(ObservationsOf(planted, values),
             {random.Below(members.users + 1), random.Below(members.items + 1)});
    for (const Side side : kSides) {
      const auto& [labels, count] = found.partitions[side];
      ASSERT_EQ(labels.size(), members[side]);
      EXPECT_EQ(std::set(labels.begin(), labels.end()).size(), count);
      EXPECT_GT(found.beliefs.posterior[side][0][labels[0]], 0);
    }
  }
}

TEST_P(EveryMethod, ReportsProgressAndStopsWhenCancelled) {
  std::stop_source stop;
  int reports = 0;
  Monitor monitor(stop.get_token(), [&](std::string_view stage, double fraction) {
    EXPECT_TRUE(!stage.empty() && fraction >= 0 && fraction <= 1);
    if (++reports == 3) stop.request_stop();
  });
  const Observations data = ObservationsOf(Plant(EasyOptions()));
  EXPECT_TRUE(
      Fails([&] { FindClusters(data, {GetParam(), {4, 4}}, {}, monitor); }, ErrorCode::kCancelled));
  EXPECT_EQ(reports, 3);
}

TEST_P(EveryMethod, RefusesImpossibleCounts) {
  const Observations data = ObservationsOf(Plant(EasyOptions()));
  EXPECT_TRUE(
      Fails([&] { Find(data, {4, 121}); }, ErrorCode::kFailedPrecondition, "only 120 items"));
  EXPECT_TRUE(Fails([&] { Find(data, {257, 4}); }, ErrorCode::kInvalidArgument, "user_clusters"));
}

TEST(Options, AMethodBeyondItsSizeNamesOneThatWouldWork) {
  EXPECT_TRUE(Fails([] { CheckSize({Method::kConvex}, {6000, 6000}); },
                    ErrorCode::kFailedPrecondition, "use method auto"));
  EXPECT_TRUE(Fails([] { CheckSize({Method::kCombinatorial}, {10, 3001}); },
                    ErrorCode::kFailedPrecondition, "use method auto"));
}

TEST(Options, OneMethodsOptionsAreRejectedWithAnother) {
  EXPECT_TRUE(Fails([] { Validate(ClusterOptions{.spectral = {.split_sample = true}}); },
                    ErrorCode::kInvalidArgument, "split_sample"));
  EXPECT_TRUE(Fails(
      [] {
        Validate(
            ClusterOptions{.method = Method::kConvex, .convex = {{Constant::Origin::kGiven, -1}}});
      },
      ErrorCode::kInvalidArgument, "lambda"));
}

}  // namespace
}  // namespace gingham
