#include "storage/models/model_upgrade.h"

#include <algorithm>
#include <cmath>

#include "core/lists/source_fit.h"
#include "core/model/cluster_ids.h"
#include "core/model/consistency.h"
#include "core/model/groups.h"

namespace gingham {
namespace {

// Format 1 had a ridge fit of what the offsets leave. With the offset as its first column, that is
// a Bayesian factorisation whose prior has mean zero, and the penalties for its precision.
void UpgradePredictor(const Format1Tuning& old, Predictor& predictor) {
  constexpr std::array kTerms = {kConstant, kUserOffset,     kItemOffset,     kBlock,        kTaste,
                                 kInterest, kUserLikeOffset, kItemLikeOffset, kBlockLikeOdds};
  Tuning& tuning = predictor.tuning = {.offset_penalty = old.offset_penalty,
                                       .interest_penalty = old.interest_penalty};
  for (size_t i = 0; i < kTerms.size(); ++i) {
    tuning.timeless.rating[kTerms[i]] = old.rating_weights[i];
    tuning.timeless.like[kTerms[i]] = old.like_weights[i];
  }
  Taste& taste = predictor.taste;
  for (const Side side : kSides) {
    const Dense factors = std::move(taste.means[side]);
    const size_t members = predictor.members(side);
    const size_t cols = factors.cols() + 1;
    if (factors.rows() != members || cols > 1024 || predictor.interest[side].cols() > 1024)
      Fail(ErrorCode::kDataLoss, "the model is inconsistent in its factors");
    taste.means[side] = taste.variances[side] = Dense(members, cols);
    for (size_t row = 0; row < members; ++row) {
      taste.means[side][row][0] = predictor.offsets[side][row];
      std::ranges::copy(factors[row], taste.means[side].data(row) + 1);
    }
    taste.scatter[side].resize(members);
    taste.priors[side] = {Dense(FeatureCount(predictor.interest[side].cols()), cols),
                          Dense(cols, cols)};
    for (size_t k = 0; k < cols; ++k)
      taste.priors[side].precision[k][k] = k == 0 ? old.offset_penalty : old.taste_penalty;
  }
}

// Neither format kept anything of what each user did last.
void UpgradeUsers(Model& model) {
  for (const uint32_t degree : model.predictor.degrees.users)
    model.lists.clock.users.push_back({.met = static_cast<float>(degree)});
}

// Format 1's lists go by the prior rankers. A cluster's likes are known only for the items that
// describe it.
void MakeUpLists(std::span<const float> likes, Model& model) {
  model.lists.trends = TimelessTrends(likes);
  model.lists.clock.horizon_ms = model.summary.created_ms;
  UpgradeUsers(model);
  std::vector<std::vector<Ranked>> leaders;
  for (const Cluster& cluster : model.rosters.users.clusters) {
    std::vector<Ranked>& own = leaders.emplace_back();
    for (const uint32_t item : cluster.liked)
      own.push_back({item, std::log2(static_cast<float>(cluster.liked.size() - own.size()))});
  }
  // A source takes its state only as bytes, so these go through format 2's.
  std::string bytes;
  Serializer<false>(bytes, 2)(leaders);
  ByteReader reader(bytes);
  Serializer<true> serializer(reader, 2);
  model.lists.sources[PlaceOfSource("cluster")].Transfer(serializer);
}

// Format 2 knew features by their places. Those of its tags take the nearest of descriptions.
constexpr std::array kFormat2Features = {"visit.constant",
                                         "visit.history",
                                         "visit.present",
                                         "visit.away",
                                         "trending.fast",
                                         "trending.medium",
                                         "trending.slow",
                                         "trending.ever",
                                         "trending.attention",
                                         "new.fitted_ratings",
                                         "new.age",
                                         "cluster.likes",
                                         "interest.whole",
                                         "interest.whole_cosine",
                                         "interest.recent",
                                         "interest.recent_cosine",
                                         "interest.estimate",
                                         "successors.fast_after",
                                         "successors.slow_after",
                                         "successors.fast_before",
                                         "successors.slow_before",
                                         "successors.breadth",
                                         "sequence.fast",
                                         "sequence.slow",
                                         "sequence.fast_cosine",
                                         "sequence.slow_cosine",
                                         "liking.probability",
                                         "liking.rating",
                                         "description.terms_mean",
                                         "description.terms_fast",
                                         "description.terms_slow",
                                         "description.terms_squares",
                                         "repeats.met",
                                         "repeats.times",
                                         "repeats.fast",
                                         "repeats.slow",
                                         "repeats.share_of_visits",
                                         "repeats.visits_since",
                                         "repeats.clock_since",
                                         "repeats.affinity",
                                         "repeats.item_rate"};

size_t PlaceOfFeature(std::string_view name) {
  return std::ranges::find(FeatureNames(), name) - FeatureNames().begin();
}

Ranker UpgradeRanker(const Format2Ranker& old, float learned_share) {
  Require(old.weights.rows() <= kFormat2Features.size() && learned_share > 0, "ranker");
  Ranker ranker = Ranker{{kFormat2Features.begin(), kFormat2Features.begin() + old.weights.rows()},
                         old.weights,
                         old.output}
                      .For(FeatureNames());
  // It saw logs of counts in a sample, which are lower by a constant.
  for (const std::string_view name : {"trending.ever", "new.fitted_ratings"}) {
    for (size_t unit = 0; unit < ranker.weights.cols(); ++unit)
      ranker.weights[0][unit] +=
          std::log(learned_share) * ranker.weights[PlaceOfFeature(name)][unit];
  }
  // Format 2 added this by a rule.
  const size_t aversion = PlaceOfFeature("interest.aversion");
  ranker.weights[aversion][0] = PriorRanker(kKnownUser).weights[aversion][0];
  return ranker;
}

}  // namespace

void UpgradeLists(const Format2Lists& old, Model& model) {
  ListModel& lists = model.lists;
  SavedTrends& trends = lists.trends;
  Require(old.keys.cols() == kBirth + 1 && trends.trending <= kSlowLikes, "trends");
  trends.timeless = old.rates.back() == 0;
  // It did not tell regular users from others.
  const auto spread = [](ByCounter& values) {
    std::copy_n(&values[kFastLikes], 3, &values[kFastRegulars]);
  };
  std::copy_n(old.rates.begin(), kBirth, trends.rates.begin());
  spread(trends.rates);
  trends.items.resize(old.keys.rows());
  for (size_t item = 0; item < old.keys.rows(); ++item) {
    ByCounter& counts = trends.items[item].counts;
    for (size_t counter = 0; counter < kBirth; ++counter)
      counts[counter] = std::exp2(old.keys[item][counter]);
    counts[kBirth] = old.keys[item][kBirth];
    spread(counts);
  }
  UpgradeUsers(model);

  if (old.ranker.weights.cols() > 0)
    lists.rankers[kKnownUser] = UpgradeRanker(old.ranker, old.learned_share);
  lists.rankers[kReturner] = old.repeat_ranker.weights.cols() > 0
                                 ? UpgradeRanker(old.repeat_ranker, old.learned_share)
                                 : lists.rankers[kKnownUser];
  // With times, its visitors were led by the count that best foretold the newest likes.
  if (trends.timeless) return;
  const std::string name = kFormat2Features[4 + trends.trending];
  lists.rankers[kVisitor] = Ranker::Linear({name}, std::array{1.0F}).For(FeatureNames());
}

void UpgradeModel(const Format1Parts& old, Model& model) {
  Predictor& predictor = model.predictor;
  UpgradePredictor(old.tuning, predictor);
  model.ratings_at_restart = 0;  // So that the next run does not start from these factors.

  // It clustered by one signal.
  model.summary.weights = predictor.counts.weights =
      Observations{.levels = predictor.counts.levels}.signals;

  // It did not count members' ratings. An item's count is estimated from its likes, and every user
  // is given the mean.
  const auto whole = [](double x) {
    return x >= 1 ? static_cast<uint32_t>(std::lround(std::min(x, 1e9))) : 1;
  };
  const auto users = static_cast<double>(predictor.members(Side::kUsers));
  predictor.degrees.users.assign(predictor.members(Side::kUsers),
                                 whole(model.summary.shape.ratings / users));
  std::vector<float> likes;
  for (const float popularity : old.popularity) {
    likes.push_back(static_cast<float>(std::max(0.0, std::round(popularity * (users + 1) - 0.5))));
    predictor.degrees.items.push_back(
        whole(likes.back() / std::max(0.01, predictor.scale.like_share)));
  }
  MakeUpLists(likes, model);

  // Its deviation is the held-out error, and a little more for a member with few ratings.
  const double error = model.summary.held_out.rmse.value_or(predictor.scale.spread);
  Terms& deviation = predictor.tuning.timeless.deviation;
  deviation[kConstant] =
      static_cast<float>(std::log(std::max(0.01, error / predictor.scale.spread)));
  deviation[kUserNovelty] = deviation[kItemNovelty] = 0.1F;
}

void UpgradeGroups(Model& model) {
  GroupClusters(nullptr, model);
  BySide<uint64_t> next_ids;
  AssignClusterIds(nullptr, next_ids, model, Tier::kGroups);
}

}  // namespace gingham
