#include <cmath>
#include <map>

#include "core/clustering/block_model/search.h"
#include "core/fit/terms.h"
#include "core/model/cluster_ids.h"
#include "core/model/comparison.h"
#include "tests/support/planted_data.h"
#include "tests/support/support.h"

// Method auto and the predictor, with no options given.

namespace gingham {
namespace {

struct Shape {
  std::string name;
  PlantedOptions options;
  double least_accuracy;
};

class EveryShape : public testing::TestWithParam<Shape> {};

// With skew, many members have one or two ratings, which cannot say much.
INSTANTIATE_TEST_SUITE_P(
    Shapes, EveryShape,
    testing::Values(
        Shape{"Sparse", {{1500, 1500}, {6, 6}, 14}, 0.85},
        Shape{"HeavyTails",
              {.members = {1200, 800}, .clusters = {5, 5}, .ratings_per_user = 40, .skew = 1.5},
              0.75},
        Shape{
            "UnequalClusters",
            {.members = {1200, 1200}, .clusters = {6, 6}, .ratings_per_user = 60, .imbalance = 15},
            0.97},
        Shape{"FarMoreUsersThanItems", {{6000, 60}, {4, 6}, 20}, 0.97},
        Shape{"DifferentCounts", {{900, 900}, {3, 7}, 60}, 0.99},
        Shape{"Stars", {{800, 800}, {6, 6}, 30, 0.05, PlantedValues::kStars}, 0.98},
        Shape{"LikesOnly", {{1000, 1000}, {6, 6}, 50, 0.05, PlantedValues::kLikes}, 0.98},
        Shape{"LikesOnlyWithHeavyTails",
              {{1000, 1000}, {5, 5}, 50, 0.05, PlantedValues::kLikes, 1, 1},
              0.9}),
    [](const auto& shape) { return shape.param.name; });

TEST_P(EveryShape, FindsTheCountsAndTheClusters) {
  const Planted planted = Plant(GetParam().options);
  const Model model = FitModel(RatingsOf(planted));
  EXPECT_EQ(model.summary.shape.clusters.users, GetParam().options.clusters.users);
  EXPECT_EQ(model.summary.shape.clusters.items, GetParam().options.clusters.items);
  const double accuracy = Accuracy(model, planted);
  EXPECT_GT(accuracy, GetParam().least_accuracy);
  EXPECT_NEAR((model.summary.confidence.users + model.summary.confidence.items) / 2, accuracy,
              0.03);
}

TEST(Fit, ManyUsersWithOneRatingDoNotDisturbTheRest) {
  Planted planted =
      Plant({.members = {6000, 300}, .clusters = {5, 5}, .ratings_per_user = 50, .seed = 2});
  std::map<uint32_t, Entry> one_each;
  for (const Entry& entry : planted.ratings) {
    if (entry.user >= 300 &&
        (!one_each.contains(entry.user) || Mix(entry.user, entry.item) % 20 == 0))
      one_each[entry.user] = entry;
  }
  std::erase_if(planted.ratings, [](const Entry& entry) { return entry.user >= 300; });
  for (const auto& [user, entry] : one_each) planted.ratings.push_back(entry);
  const Model model = FitModel(RatingsOf(planted));
  EXPECT_EQ(model.summary.shape.clusters.users, 5);
  EXPECT_EQ(model.summary.shape.clusters.items, 5);
  EXPECT_GT(model.summary.confidence.items, 0.99);
  EXPECT_LT(model.summary.confidence.users, 0.6);
  EXPECT_EQ(model.summary.sufficiency().trust, Trust::kPartial);
}

TEST(Fit, SaysThatNoiseHasNoStructure) {
  for (const PlantedValues values : {PlantedValues::kThumbs, PlantedValues::kLikes}) {
    for (const double skew : {0.0, 1.0}) {
      const Model model =
          FitModel(RatingsOf(Plant({{1500, 1500}, {3, 3}, 12, 0.5, values, 1, skew})));
      EXPECT_TRUE(model.summary.shape.clusters == (BySide<size_t>{1, 1}));
      EXPECT_EQ(model.summary.sufficiency().trust, Trust::kNoStructure);
    }
  }
}

TEST(Fit, ClustersForcedOnNoiseAreNotTrusted) {
  const Ratings noise = RatingsOf(Plant({{400, 400}, {3, 3}, 30, 0.5}));
  for (const Method method : {Method::kAuto, Method::kSpectral}) {
    EXPECT_EQ(FitModel(noise, {{method, {4, 4}}}).summary.sufficiency().trust, Trust::kNoStructure);
  }
}

TEST(Fit, ConfidenceIsCalibrated) {
  const Planted planted =
      Plant({.members = {4000, 4000}, .clusters = {6, 6}, .ratings_per_user = 9, .seed = 4});
  const Model model = FitModel(RatingsOf(planted));
  const Roster& users = model.rosters.users;
  const auto truth_of = [&](size_t row) {
    return planted.truth.users.labels[std::stoul(users.ids[row].substr(1))];
  };
  Dense overlap(users.clusters.size(), 6);
  for (size_t row = 0; row < users.ids.size(); ++row) ++overlap[users.labels[row]][truth_of(row)];
  for (const double level : {0.6, 0.9}) {
    double members = 0;
    double right = 0;
    for (size_t row = 0; row < users.ids.size(); ++row) {
      if (std::abs(model.predictor.posterior.users[row][users.labels[row]] - level) > 0.07)
        continue;
      ++members;
      right += ArgMax(overlap[users.labels[row]]) == truth_of(row) ? 1 : 0;
    }
    ASSERT_GT(members, 200);
    EXPECT_NEAR(right / members, level, 3 * std::sqrt(level * (1 - level) / members) + 0.01);
  }
  EXPECT_NEAR(model.summary.shape.flip_rate, 0.05, 0.015);
}

TEST(Fit, RefinesOnlySparseDataAndSaysWhy) {
  const auto report = [](const PlantedOptions& options) {
    return FitModel(RatingsOf(Plant(options)))
        .summary.report.refinement.value_or(RefinementReport());
  };
  const RefinementReport sparse = report({{600, 600}, {5, 5}, 15});
  EXPECT_TRUE(sparse.ran);
  EXPECT_EQ(sparse.kept, sparse.gain > 0);
  EXPECT_THAT(sparse.reason, testing::HasSubstr("sparse"));
  const RefinementReport dense = report(EasyOptions());
  EXPECT_FALSE(dense.ran);
  EXPECT_THAT(dense.reason, testing::HasSubstr("dense"));
}

TEST(Search, UndoesAStartThatJoinedTwoClustersAndCutAnother) {
  const Planted planted =
      Plant({.members = {600, 600}, .clusters = {6, 6}, .ratings_per_user = 100});
  CoPartition start = planted.truth;
  for (size_t user = 0; user < 600; ++user) {
    uint32_t& label = start.users.labels[user];
    label = label == 1 ? 0 : label - static_cast<uint32_t>(label == 2 && user % 2 == 0);
  }
  const Observations data = ObservationsOf(planted);
  Monitor monitor;
  Inference inference(data, Inference::Kind::kMeanField, monitor);
  Beliefs beliefs = BeliefsFrom(data, PosteriorOf(start, 1));
  const auto accuracy = [&] {
    return Accuracy({MostProbable(beliefs.posterior.users), MostProbable(beliefs.posterior.items)},
                    planted);
  };
  inference.Settle(beliefs, Side::kUsers, 20);
  ASSERT_LT(accuracy(), 0.95);
  SearchClusters(inference, {.clusters = {6, 6}, .most_clusters = 6, .work = 1e9}, beliefs,
                 monitor);
  EXPECT_EQ(accuracy(), 1);
}

TEST(Search, MakesClearSplitsEvenAfterItsBudgetIsSpent) {
  const Planted planted =
      Plant({.members = {1500, 1500}, .clusters = {6, 6}, .ratings_per_user = 25});
  CoPartition start = planted.truth;
  start.users.count = 4;
  for (uint32_t& label : start.users.labels) label %= 4;
  const Observations data = ObservationsOf(planted);
  Monitor monitor;
  Inference inference(data, Inference::Kind::kPropagation, monitor);
  Beliefs beliefs = BeliefsFrom(data, PosteriorOf(start, 0.9F));
  inference.Settle(beliefs, Side::kUsers, 40);
  SearchClusters(inference, {.most_clusters = 16}, beliefs, monitor);
  ASSERT_EQ(beliefs.counts.clusters(Side::kUsers), 4);
  SearchClusters(inference, {.most_clusters = 16, .overtime = 1e9}, beliefs, monitor);
  EXPECT_EQ(beliefs.counts.clusters(Side::kUsers), 6);
  EXPECT_EQ(beliefs.counts.clusters(Side::kItems), 6);
}

TEST(Fit, LikeProbabilitiesAreCalibrated) {
  const Planted planted = Plant({{600, 500}, {5, 5}, 60, 0.1, PlantedValues::kStars, 1, 0.7});
  Ratings train = RatingsOf(planted);
  const auto unseen_pair = [](uint32_t user, uint32_t item, float) {
    return Mix(user, item) % 4 == 0;
  };
  const std::vector<Entry> unseen = EntriesWhere(train.values, unseen_pair);
  Remove(unseen, train.values);
  const Predictor predictor = FitModel(train).predictor;
  std::array<std::array<double, 3>, 5> bins{};  // Ratings, expected likes, and likes.
  for (const auto& [user, item, value] : unseen) {
    const double chance = Scorer(predictor, predictor.ProfileOf(Side::kUsers, user))
                              .Predict(predictor.ProfileOf(Side::kItems, item))
                              .like_probability;
    auto& [count, expected, likes] = bins.at(static_cast<size_t>(4.999 * chance));
    ++count;
    expected += chance;
    likes += predictor.scale.IsLike(value) ? 1 : 0;
  }
  for (const auto& [count, expected, likes] : bins)
    EXPECT_NEAR(likes, expected, 0.02 * count + 1.5 * std::sqrt(count));
}

TEST(Fit, ClustersTasteAndNotGenerosity) {
  Planted planted =
      Plant({.members = {400, 400}, .clusters = {4, 4}, .ratings_per_user = 150, .flip = 0});
  Random random(1);
  for (Entry& entry : planted.ratings) {
    const double offsets = Random(entry.user).Normal() + Random(~uint64_t{entry.item}).Normal();
    entry.value =
        static_cast<float>(50 + 10 * (offsets + 0.4 * entry.value + 0.4 * random.Normal()));
  }
  const Model model = FitModel(RatingsOf(planted));
  EXPECT_TRUE(model.predictor.levels.on_residual);
  EXPECT_GT(Accuracy(model, planted), 0.95);
}

TEST(Fit, LikesFollowTheScale) {
  const auto threshold = [](const std::vector<float>& values, std::optional<double> given = {}) {
    std::vector<Entry> entries;
    for (uint32_t item = 0; item < values.size(); ++item)
      entries.push_back({0, item, values[item]});
    return MeasureScale(MatrixFromEntries(1, values.size(), entries), given).scale.like_threshold;
  };
  EXPECT_EQ(threshold({0, 1, 1, 1}), 1);
  EXPECT_EQ(threshold({1, 2, 3, 4, 5}), 4);
  EXPECT_EQ(threshold({7, 7}), 7);
  EXPECT_EQ(threshold({1, 2, 3, 4, 5}, 2), 2);
}

TEST(Fit, StaysFiniteOnTinyAndExtremeData) {
  const BySide<std::vector<std::string>> ids = {{"a", "b", "c"}, {"x", "y", "z"}};
  constexpr std::array kValues = {0.0, 1.0, -1e300, 1e300, 1e-300, 3e-45};
  for (uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    std::vector<Entry> entries;
    for (const uint32_t cell : random.Sample(9, 1 + random.Below(9)))
      entries.push_back({cell / 3, cell % 3, ToFitValue(kValues[random.Below(6)])});
    const Model model = FitModel(MakeRatings(ids, entries), {{.seed = seed}});
    CheckConsistent(model);
    const Predictor& predictor = model.predictor;
    const Guess guess = Scorer(predictor, predictor.ProfileOf(Side::kUsers, 0))
                            .Predict(predictor.ProfileOf(Side::kItems, 0));
    EXPECT_TRUE(std::isfinite(guess.rating + guess.like_probability + guess.deviation))
        << "seed " << seed;
  }
}

TEST(Fit, IsTheSameOnOneTwoAndEightThreads) {
  const Ratings ratings = RatingsOf(Plant({{2500, 300}, {4, 4}, 25, 0.2, PlantedValues::kStars}));
  std::vector<Model> models;
  for (const int threads : {1, 2, 8})
    RunOnThreads(threads, [&] { models.push_back(FitModel(ratings)); });
  for (const Model& model : models) {
    EXPECT_TRUE(model.predictor.posterior == models[0].predictor.posterior);
    EXPECT_TRUE(model.predictor.interest == models[0].predictor.interest);
    EXPECT_TRUE(model.predictor.taste.means == models[0].predictor.taste.means);
    EXPECT_EQ(model.predictor.tuning.timeless.like, models[0].predictor.tuning.timeless.like);
  }
}

TEST(ClusterIds, SurviveAndAreNeverReused) {
  const auto model_with = [](const std::vector<uint32_t>& labels) {
    Model model;
    for (const Side side : kSides)
      model.rosters[side] = {{"a", "b", "c", "d", "e", "f"},
                             {},
                             labels,
                             std::vector<Cluster>(std::ranges::max(labels) + 1)};
    return model;
  };
  BySide<uint64_t> next;
  Model first = model_with({0, 0, 0, 1, 1, 2});
  Model merged = model_with({1, 1, 1, 0, 0, 0});
  Model split = model_with({0, 0, 0, 1, 1, 2});
  AssignClusterIds(nullptr, next, first);
  AssignClusterIds(&first, next, merged);
  AssignClusterIds(&merged, next, split);
  EXPECT_EQ(merged.rosters.users.ClusterOf(0).id, 1);
  EXPECT_EQ(merged.rosters.users.ClusterOf(5).id, 2);
  EXPECT_EQ(split.rosters.users.ClusterOf(5).id, 4);
  EXPECT_EQ(CountMoved(first, merged).users, 1);
}

TEST(Comparison, HarderNewDataIsNoMarkAgainstAModel) {
  Planted planted = Plant({.members = {900, 200}, .clusters = {4, 4}, .ratings_per_user = 60});
  for (Entry& entry : planted.ratings) {
    if (entry.user >= 300 && Mix(entry.user, entry.item) % 3 == 0) entry.value = -entry.value;
  }
  const Model later = FitModel(RatingsOf(planted));
  std::erase_if(planted.ratings, [](const Entry& entry) { return entry.user >= 300; });
  const Model earlier = FitModel(RatingsOf(planted));
  ASSERT_GT(later.summary.held_out.rmse.value_or(0),
            1.5 * earlier.summary.held_out.rmse.value_or(9));
  EXPECT_EQ(WhyClearlyWorse(later, earlier), std::nullopt);
}

}  // namespace
}  // namespace gingham
