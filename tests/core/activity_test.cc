#include <cmath>
#include <set>

#include "core/clustering/block_model/merge_order.h"
#include "core/clustering/block_model/sampler.h"
#include "core/model/cluster_ids.h"
#include "core/predict/ranking.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// Method auto on data in which who rated what matters.

namespace gingham {
namespace {

PlantedOptions Exposed(double flip = 0.05) {
  return {.members = {900, 600},
          .clusters = {6, 5},
          .ratings_per_user = 40,
          .flip = flip,
          .exposure = 1.2};
}

PlantedOptions Realistic() {
  return {.members = {1500, 800},
          .clusters = {8, 8},
          .ratings_per_user = 40,
          .values = PlantedValues::kStars,
          .skew = 1,
          .exposure = 1.5,
          .overlap = 0.5,
          .days = 100};
}

FitOptions By(ClusterBy cluster_by) { return {{.cluster_by = cluster_by}}; }

TEST(Sampler, DrawsFromThePosteriorThatAPlainVoteGives) {
  const Planted planted = Plant({{4000, 50}, {3, 3}, 3, 0.2});
  Observations data = ObservationsOf(planted);
  data.signals = {1, 1};
  // More clusters than one vector holds, so that both steps of a draw are used.
  CoPartition start = planted.truth;
  start.users.count = 21;
  for (size_t user = 0; user < 4000; ++user) start.users.labels[user] += 3 * (user % 7);
  Chain chain = ChainFrom(data, start, {0.7F, 0.9F});
  Beliefs plain{PosteriorOf(start, 1), chain.counts};
  Monitor monitor;
  Inference(data, Inference::Kind::kMeanField, monitor).UpdateOnce(plain, Side::kUsers);

  const Beliefs sampled = Sample(data, {}, chain, monitor);
  for (size_t k = 0; k < 21; ++k) {
    for (size_t user = 0; user < 4000; ++user)
      ASSERT_NEAR(sampled.posterior.users[user][k], plain.posterior.users[user][k], 1e-4);
    const double expected = plain.counts.members.users[k];
    EXPECT_NEAR(chain.counts.members.users[k], expected, 4 * std::sqrt(expected));
  }
  EXPECT_EQ(chain.counts.ratings, CountBlocks(data, chain.partitions).ratings);
}

TEST(MergeOrder, JoinsTheHalvesOfAClusterFirst) {
  const Planted planted = Plant(EasyOptions());
  CoPartition halved = planted.truth;
  halved.users.count = 9;  // The last has no members.
  for (size_t user = 0; user < halved.users.labels.size(); user += 2)
    halved.users.labels[user] += 4;
  const std::vector<Merge> order =
      MergeOrder(CountBlocks(ObservationsOf(planted), halved), Side::kUsers, 3);
  ASSERT_EQ(order.size(), 5);
  for (size_t i = 0; i < 4; ++i) EXPECT_EQ(order[i].removed, order[i].kept + 4);
  EXPECT_LT(order[4].gain, 10 * order[3].gain);
}

TEST(Activity, FindsClustersThatTheValuesHide) {
  const Planted planted = Plant(Exposed(0.5));
  const Ratings ratings = RatingsOf(planted);
  for (const ClusterBy cluster_by : {ClusterBy::kAuto, ClusterBy::kActivity}) {
    const Model model = FitModel(ratings, By(cluster_by));
    EXPECT_TRUE(model.summary.shape.clusters == (BySide<size_t>{6, 5}));
    EXPECT_GT(Accuracy(model, planted), 0.95);
    EXPECT_EQ(model.summary.weights.activity, 1);
  }
  EXPECT_EQ(FitModel(ratings, By(ClusterBy::kRatings)).summary.sufficiency().trust,
            Trust::kNoStructure);
}

TEST(Activity, BothSignalsBeatEitherAlone) {
  PlantedOptions options = Exposed(0.2);
  options.ratings_per_user = 14;
  options.exposure = 0.8;
  const Planted planted = Plant(options);
  const auto accuracy = [&](ClusterBy cluster_by) {
    return Accuracy(FitModel(RatingsOf(planted), By(cluster_by)), planted);
  };
  EXPECT_GT(accuracy(ClusterBy::kAuto),
            std::max(accuracy(ClusterBy::kRatings), accuracy(ClusterBy::kActivity)) + 0.05);
}

TEST(Activity, IsIgnoredWhereWhoRatedWhatIsRandom) {
  for (const double skew : {0.0, 1.5}) {
    const Ratings ratings = RatingsOf(
        Plant({.members = {1200, 800}, .clusters = {4, 4}, .ratings_per_user = 30, .skew = skew}));
    const Model model = FitModel(ratings);
    EXPECT_EQ(model.summary.weights.activity, 0);
    EXPECT_TRUE(model.predictor.posterior ==
                FitModel(ratings, By(ClusterBy::kRatings)).predictor.posterior);
  }
}

TEST(Activity, IsRefusedWithThePapersMethods) {
  EXPECT_TRUE(Fails(
      [] {
        Validate(ClusterOptions{.method = Method::kSpectral, .cluster_by = ClusterBy::kActivity});
      },
      ErrorCode::kInvalidArgument, "cluster_by"));
}

TEST(Activity, GivesTheCountsAskedForOnAnyNumberOfThreads) {
  const Ratings ratings = RatingsOf(Plant(Realistic()));
  std::vector<Model> models;
  for (const int threads : {1, 2, 8})
    RunOnThreads(threads, [&] { models.push_back(FitModel(ratings, {{.clusters = {5, 12}}})); });
  for (const Model& model : models) {
    EXPECT_TRUE(model.summary.shape.clusters == (BySide<size_t>{5, 12}));
    EXPECT_TRUE(model.predictor.posterior == models[0].predictor.posterior);
  }
}

TEST(Activity, FindsMoreClustersThanItStartsWith) {
  const Planted planted = Plant({.members = {2400, 2400},
                                 .clusters = {80, 80},
                                 .ratings_per_user = 80,
                                 .values = PlantedValues::kLikes,
                                 .exposure = 1.5});
  const Model model = FitModel(RatingsOf(planted));
  EXPECT_NEAR(static_cast<double>(model.summary.shape.clusters.users), 80, 2);
  EXPECT_GT(Accuracy(model, planted), 0.96);
}

TEST(Activity, ConfidentMembersKeepTheirIdsAsRatingsStreamIn) {
  const Planted planted = Plant(Realistic());
  std::vector<int64_t> times = planted.times_ms;
  std::ranges::sort(times);
  std::optional<Model> last;
  BySide<uint64_t> next_ids;
  for (size_t share = 20; share <= 25; ++share) {
    Planted past = planted;
    past.ratings.clear();
    for (size_t i = 0; i < times.size(); ++i) {
      if (planted.times_ms[i] <= times[times.size() * share / 25 - 1])
        past.ratings.push_back(planted.ratings[i]);
    }
    const Model* previous = last ? &*last : nullptr;
    Model model = FitModel(RatingsOf(past), {}, previous);
    AssignClusterIds(previous, next_ids, model);
    for (const Side side : kSides) {
      if (previous == nullptr) break;
      const Roster& before = previous->rosters[side];
      const auto rows = MatchRows(before.ids, model.rosters[side].ids);
      double confident = 0;
      double kept = 0;
      for (size_t row = 0; row < rows.size(); ++row) {
        if (previous->predictor.posterior[side][row][before.labels[row]] < 0.8) continue;
        ++confident;
        kept += before.ClusterOf(row).id == model.rosters[side].ClusterOf(rows[row].value_or(0)).id
                    ? 1
                    : 0;
      }
      EXPECT_GT(confident, 200);
      EXPECT_GT(kept, 0.9 * confident);
    }
    last = std::move(model);
  }
}

TEST(Activity, ALaterRunFindsANewGroupOfUsers) {
  const Planted planted = Plant(Exposed());
  Planted earlier = planted;
  std::erase_if(earlier.ratings,
                [&](const Entry& entry) { return planted.truth.users.labels[entry.user] == 0; });
  Model first = FitModel(RatingsOf(earlier));
  ASSERT_EQ(first.summary.shape.clusters.users, 5);
  first.ratings_at_restart =
      planted.ratings.size();  // So that it takes a split, and not a restart.
  const Model second = FitModel(RatingsOf(planted), {}, &first);
  EXPECT_EQ(std::ranges::count(second.summary.stages, "spectral", &StageTime::stage), 0);
  EXPECT_EQ(second.summary.shape.clusters.users, 6);
  EXPECT_GT(Accuracy(second, planted), 0.99);
}

TEST(Trust, IsHighOnlyIfTheClustersAreTheWholeStory) {
  const auto judged = [](const PlantedOptions& data, const FitOptions& options = {}) {
    return FitModel(RatingsOf(Plant(data)), options).summary.sufficiency();
  };
  EXPECT_EQ(judged(Exposed()).trust, Trust::kHigh);
  const Sufficiency overlapping = judged({.members = {1500, 800},
                                          .clusters = {24, 24},
                                          .ratings_per_user = 60,
                                          .values = PlantedValues::kLikes,
                                          .exposure = 2,
                                          .overlap = 0.5});
  EXPECT_EQ(overlapping.trust, Trust::kPartial);
  EXPECT_THAT(overlapping.verdict, testing::HasSubstr("overlap"));

  const PlantedOptions thumbs = {
      .members = {600, 600}, .clusters = {8, 8}, .ratings_per_user = 120};
  EXPECT_EQ(judged(thumbs).trust, Trust::kHigh);
  for (const Sufficiency& too_few :
       {judged(thumbs, {{.clusters = {7, 8}}}), judged(thumbs, {{Method::kSpectral, {4, 4}}}),
        judged(Exposed(), {{.clusters = {3, 5}}})}) {
    EXPECT_EQ(too_few.trust, Trust::kPartial);
    EXPECT_THAT(too_few.verdict, testing::HasSubstr("too few"));
  }
}

TEST(Descriptions, LeaveOutWhatEveryoneLikes) {
  Planted planted = Plant(Exposed());
  for (uint32_t hit = 0; hit < 10; ++hit) {
    std::erase_if(planted.ratings, [&](const Entry& entry) { return entry.item == hit; });
    for (uint32_t user = 0; user < 900; ++user) planted.ratings.push_back({user, hit, 1});
  }
  const Model model = FitModel(RatingsOf(planted));
  size_t listed = 0;
  for (const Cluster& cluster : model.rosters.users.clusters) {
    listed += cluster.liked.size();
    for (const uint32_t row : cluster.liked)
      EXPECT_GE(std::stoul(model.rosters.items.ids[row].substr(1)), 10);
  }
  EXPECT_GT(listed, 60);
}

TEST(Similarity, IsLowWhereTheEvidenceIsThin) {
  Planted planted = Plant(Exposed());
  std::erase_if(planted.ratings, [](const Entry& entry) { return entry.item < 2; });
  planted.ratings.insert(planted.ratings.end(), {{0, 0, 1}, {0, 1, 1}});
  const Model model = FitModel(RatingsOf(planted));
  const auto profile_of = [&](const std::string& id) {
    return model.predictor.ProfileOf(Side::kItems,
                                     FindRow(model.rosters.items.ids, id).value_or(0));
  };
  EXPECT_LT(Similarity(model.predictor, Side::kItems, profile_of("i0"), profile_of("i1")), 0.2);
  for (const auto& [row, score] : MostSimilar(model.predictor, Side::kItems, profile_of("i2"), 10,
                                              [](uint32_t) { return true; })) {
    EXPECT_EQ(planted.truth.items.labels[std::stoul(model.rosters.items.ids[row].substr(1))],
              planted.truth.items.labels[2]);
    EXPECT_GT(score, 0.4);
  }
}

TEST(Planted, RealisticDataHasNoPairTwiceAndTimesWithinItsDays) {
  const Planted planted = Plant(Realistic());
  std::set<std::pair<uint32_t, uint32_t>> pairs;
  for (const Entry& entry : planted.ratings) pairs.emplace(entry.user, entry.item);
  EXPECT_EQ(pairs.size(), planted.ratings.size());
  EXPECT_NEAR(static_cast<double>(pairs.size()), 1500 * 40, 1500 * 8);
  ASSERT_EQ(planted.times_ms.size(), pairs.size());
  const auto [first, last] = std::ranges::minmax(planted.times_ms);
  EXPECT_NEAR(static_cast<double>(last - first) / 86'400'000, 99.5, 0.5);
}

}  // namespace
}  // namespace gingham
