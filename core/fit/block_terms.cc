#include "core/fit/block_terms.h"

#include <cmath>

#include "core/clustering/block_model/activity.h"

namespace gingham {
namespace {

// What a rating at one level is on average.
struct LevelMeans {
  double target = 0;  // Standardised, and less the offsets if the levels are of residuals.
  double like_share = 0;
};

std::vector<LevelMeans> MeansByLevel(const SparseMatrix& values, const Observations& data,
                                     const Predictor& predictor) {
  const SparseRows<float>& users = values.users;
  const RatingScale scale = predictor.scale;
  const bool on_residual = predictor.levels.on_residual;
  const auto sums = users.SumOverRows(3 * data.levels, [&](size_t begin, size_t end, double* sum) {
    const uint8_t* level = data.matrix.users.values().data() + users.offset(begin);
    for (auto user = static_cast<uint32_t>(begin); user < end; ++user) {
      users.ForEach(user, [&](uint32_t item, float value) {
        double* own = sum + size_t{3} * *level++;
        own[0] += 1;
        own[1] += scale.Standardize(value) - (on_residual ? predictor.offsets.Sum(user, item) : 0);
        own[2] += scale.IsLike(value) ? 1 : 0;
      });
    }
  });
  std::vector<LevelMeans> means(data.levels);
  for (size_t level = 0; level < data.levels; ++level) {
    const double count = std::max(1.0, sums[3 * level]);
    means[level] = {sums[3 * level + 1] / count, sums[3 * level + 2] / count};
  }
  return means;
}

void SetBlockTables(const std::vector<LevelMeans>& means, Predictor& predictor) {
  BlockCounts counts = predictor.counts;
  counts.weights = {.activity = 0, .value = 1};  // So that likelihoods are the levels' shares.
  const Dense likelihood = counts.Likelihood(Side::kUsers);
  const size_t item_clusters = counts.clusters(Side::kItems);
  predictor.block_ratings = predictor.block_like_shares = Dense(likelihood.cols(), item_clusters);
  for (size_t k = 0; k < likelihood.cols(); ++k) {
    for (size_t l = 0; l < item_clusters; ++l) {
      for (size_t level = 0; level < counts.levels; ++level) {
        const double chance =
            counts.levels == 1 ? 1 : likelihood[level * Padded(item_clusters) + l][k];
        predictor.block_ratings[k][l] += static_cast<float>(chance * means[level].target);
        predictor.block_like_shares[k][l] += static_cast<float>(chance * means[level].like_share);
      }
    }
  }
}

// Held-out ratings leave a member's periods in proportion. The counts are rounded so that their
// sums are exact, and so the same on any number of processes.
SparseRows<float> RatingsByPeriod(const SparseRows<float>& shares,
                                  const SparseRows<float>& values) {
  constexpr float kParts = 64;
  LargeVector<float> counts;
  counts.reserve(shares.entries());
  for (size_t row = 0; row < shares.rows(); ++row) {
    const float parts = kParts * static_cast<float>(values.degree(row));
    for (const float share : shares.values(row, row + 1))
      counts.push_back(std::round(parts * share) / kParts);
  }
  return {shares.pattern(), std::move(counts)};
}

}  // namespace

bool ChooseActivity(const SparseMatrix& train, std::span<const Entry> held_out,
                    const ClusterOptions& options, const RatingScale& scale, Monitor& monitor) {
  if (options.method != Method::kAuto || options.cluster_by == ClusterBy::kRatings) return false;
  if (options.cluster_by == ClusterBy::kActivity || scale.likes_only()) return true;
  monitor.Enter("spectral");
  return ActivityHasStructure(train, held_out, options.seed, monitor);
}

LevelRule ChooseLevels(const SparseMatrix& values, const FitOptions& options,
                       const RatingScale& scale, const TermGains& gains, bool by_activity) {
  if (options.clustering.method != Method::kAuto || options.like_threshold)
    return LikeLevels(scale);
  LevelRule grades = ValueLevels(*ValuedPart(values, scale), scale);
  if (grades.levels() <= 2) return LikeLevels(scale);
  if (gains.offsets > 0.05 && gains.offsets > 2 * gains.taste)
    return by_activity ? LikeLevels(scale) : LevelRule{.on_residual = true, .cuts = {0}};
  return grades;
}

Observations Observe(const Ratings& ratings, const Predictor& predictor,
                     const ClusterOptions& options, bool by_activity) {
  const auto level_of = [&](uint32_t user, uint32_t item, float value) {
    return predictor.LevelOf(value, predictor.offsets.Sum(user, item));
  };
  Observations data{MapValues(ratings.values, level_of), predictor.levels.levels()};
  if (by_activity) data.signals.activity = 1;
  if (options.cluster_by == ClusterBy::kActivity) data.signals.value = 0;
  if (!by_activity || options.cluster_by == ClusterBy::kRatings) return data;
  data.periods = ratings.periods.count();
  for (const Side side : kSides)
    data.by_period[side] = RatingsByPeriod(ratings.period_shares[side], ratings.values[side]);
  return data;
}

std::vector<Entry> Observe(std::span<const Entry> entries, const Predictor& predictor) {
  std::vector<Entry> observed(entries.begin(), entries.end());
  for (auto& [user, item, value] : observed)
    value = predictor.LevelOf(value, predictor.offsets.Sum(user, item));
  return observed;
}

void SetBlocks(const SparseMatrix& values, const Observations& data, Beliefs beliefs,
               Predictor& predictor) {
  predictor.posterior = std::move(beliefs.posterior);
  predictor.counts = std::move(beliefs.counts);
  SetBlockTables(MeansByLevel(values, data, predictor), predictor);
}

}  // namespace gingham
