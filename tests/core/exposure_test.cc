#include <numeric>

#include "core/clustering/block_model/sampler.h"
#include "core/fit/block_terms.h"
#include "core/predict/fold_in.h"
#include "tests/support/eras.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// Clusters on a log in which what is current changes.

namespace gingham {
namespace {

Ratings TimedRatings(const Eras& eras) { return MakeRatings(eras.ids, eras.entries); }

TEST(Exposure, TheClustersAreTheTastesAndNotTheEras) {
  const Eras eras(1);
  const Model model = FitModel(TimedRatings(eras));
  for (const Side side : kSides) {
    EXPECT_EQ(model.rosters[side].clusters.size(), Eras::kTastes);
    EXPECT_GT(Eras::ShareWithTheirTaste(model.rosters[side]), 0.97);
  }
  const std::vector<Entry> untimed(eras.entries.begin(), eras.entries.end());
  EXPECT_GT(FitModel(MakeRatings(eras.ids, untimed)).rosters.users.clusters.size(),
            2 * Eras::kTastes);
}

TEST(Exposure, FoldInAgreesWithTheVote) {
  const Eras eras(2);
  const Ratings ratings = TimedRatings(eras);
  const Model model = FitModel(ratings);
  // Items' clusters that are eras, and users' that are arbitrary, so that exposure matters.
  CoPartition partitions = {{{}, 3}, {{}, Eras::kEras}};
  for (const std::string& id : ratings.ids.users)
    partitions.users.labels.push_back(Eras::EraOf(id) % 3);
  for (const std::string& id : ratings.ids.items)
    partitions.items.labels.push_back(Eras::EraOf(id));
  const Observations data = Observe(ratings, model.predictor, {}, true);
  Chain chain = ChainFrom(data, partitions, {0.8F, 0});
  Predictor predictor = model.predictor;
  predictor.counts = chain.counts;
  predictor.posterior = PosteriorOf(partitions, 1);
  const Beliefs voted = Sample(data, {}, chain, Monitor());

  std::vector<std::vector<KnownRating>> by_user(ratings.ids.users.size());
  for (const TimedEntry& entry : ratings.log)
    by_user[entry.user].push_back({entry.item, entry.value, entry.time_ms});
  const FoldIn fold_in(predictor);
  for (size_t user = 0; user < by_user.size(); ++user) {
    const Placement placed = fold_in.Place(Side::kUsers, by_user[user]);
    for (size_t k = 0; k < 3; ++k)
      ASSERT_NEAR(placed.posterior[0][k], voted.posterior.users[user][k], 2e-3);
  }
}

TEST(Exposure, IsTheSameOnAnyNumberOfThreadsAndLeftOutOfClustersByRatings) {
  const Ratings ratings = TimedRatings(Eras(3));
  std::vector<Model> models;
  for (const int threads : {1, 4})
    RunOnThreads(threads, [&] { models.push_back(FitModel(ratings)); });
  EXPECT_TRUE(models[0].predictor.posterior == models[1].predictor.posterior);
  EXPECT_GT(models[0].predictor.counts.periods(Side::kUsers), 10);
  const FitOptions by_ratings = {{.clusters = {2, 2}, .cluster_by = ClusterBy::kRatings}};
  EXPECT_EQ(FitModel(ratings, by_ratings).predictor.counts.periods(Side::kUsers), 0);
}

TEST(Periods, AnImportWithNoTimesIsNotCutUp) {
  std::vector<int64_t> times(20'000);
  std::iota(times.begin(), times.end(), 0);
  EXPECT_EQ(Periods::Of(times, 1).count(), 0);
  for (int64_t day = 1; day <= 20'000; ++day) times.push_back(day * 86'400'000);
  const Periods periods = Periods::Of(times, 1);
  EXPECT_EQ(periods.count(), kMostPeriods / 2 + 1);
  EXPECT_EQ(periods.At(19'999), 0);
  EXPECT_EQ(periods.At(INT64_MAX), periods.count() - 1);
}

TEST(TinyClusters, ABusyUserWithATasteOfItsOwnJoinsACluster) {
  Planted planted = Plant({.members = {200, 400}, .clusters = {3, 4}, .ratings_per_user = 100});
  std::erase_if(planted.ratings, [](const Entry& entry) { return entry.user == 0; });
  const auto& labels = planted.truth.items.labels;
  for (uint32_t item = 0; item < 400; ++item)
    planted.ratings.push_back({0, item, labels[item] == 1 ? 1.0F : -1.0F});
  const Roster users = FitModel(RatingsOf(planted), {{.clusters = {4, 4}}}).rosters.users;
  for (uint32_t label = 0; label < users.clusters.size(); ++label)
    EXPECT_GE(std::ranges::count(users.labels, label), 3);
}

}  // namespace
}  // namespace gingham
