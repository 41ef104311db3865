#include "core/fit/block_terms.h"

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
  const BlockCounts& counts = predictor.counts;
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

}  // namespace

LevelRule ChooseLevels(const SparseMatrix& values, const FitOptions& options,
                       const RatingScale& scale, const TermGains& gains) {
  if (options.clustering.method != Method::kAuto || options.like_threshold)
    return LikeLevels(scale);
  LevelRule grades = ValueLevels(values);
  if (grades.levels() <= 2) return LikeLevels(scale);
  if (gains.offsets > 0.05 && gains.offsets > 2 * gains.taste)
    return {.on_residual = true, .cuts = {0}};
  return grades;
}

Clustering FitBlocks(const SparseMatrix& values, const ClusterOptions& options, ClusterHints hints,
                     Predictor& predictor, Monitor& monitor) {
  monitor.Enter("prepare");
  const auto level_of = [&](uint32_t user, uint32_t item, float value) {
    return predictor.LevelOf(value, predictor.offsets.Sum(user, item));
  };
  const Observations data{MapValues(values, level_of), predictor.levels.levels()};
  std::vector<Entry> held_out(hints.held_out.begin(), hints.held_out.end());
  for (Entry& entry : held_out) entry.value = level_of(entry.user, entry.item, entry.value);
  hints.held_out = held_out;
  const std::vector<LevelMeans> means = MeansByLevel(values, data, predictor);

  Clustering clustering = FindClusters(data, options, std::move(hints), monitor);
  predictor.posterior = std::move(clustering.beliefs.posterior);
  predictor.counts = std::move(clustering.beliefs.counts);
  SetBlockTables(means, predictor);
  return clustering;
}

}  // namespace gingham
