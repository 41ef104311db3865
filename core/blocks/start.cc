#include "core/blocks/start.h"

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/linalg/kmeans.h"
#include "core/methods/refinement.h"

namespace gingham {
namespace {

// With the SVD's oversampling, these fill blocks of 32 and 64 columns.
constexpr size_t kFirstRank = 26;
constexpr size_t kLargestRank = 58;
// Looser than usual: most steps would go to values in the noise, and the vote does the rest.
constexpr double kTolerance = 5e-3;

// Levels as numbers with mean 0, or all 1 if there is one level.
std::vector<float> LevelValues(const Observations& data) {
  if (data.levels == 1) return {1};
  const double mean = MeanOver(data.matrix, [](uint8_t level) { return level; });
  std::vector<float> values(data.levels);
  for (size_t level = 0; level < data.levels; ++level) {
    const auto steps = static_cast<double>(data.levels - 1);
    values[level] = static_cast<float>(2 * (static_cast<double>(level) - mean) / steps);
  }
  return values;
}

std::vector<float> DegreeWeights(const SparseRows<uint8_t>& rows) {
  const double mean = static_cast<double>(rows.entries() + 1) / static_cast<double>(rows.rows());
  std::vector<float> weights(rows.rows());
  for (size_t row = 0; row < rows.rows(); ++row) {
    weights[row] = static_cast<float>(1 / std::sqrt(static_cast<double>(rows.degree(row)) + mean));
  }
  return weights;
}

// With `scramble`, each entry gets a random sign, which leaves the noise and removes the signal.
SparseMatrix Regularized(const Observations& data, bool scramble) {
  const std::vector<float> values = LevelValues(data);
  const std::vector<float> users = DegreeWeights(data.matrix.users);
  const std::vector<float> items = DegreeWeights(data.matrix.items);
  return MapValues(data.matrix, [&](uint32_t user, uint32_t item, uint8_t level) {
    const float sign = scramble ? static_cast<float>(Mix(uint64_t{user} << 32 | item) & 2) - 1 : 1;
    return sign * values[level] * users[user] * items[item];
  });
}

CoPartition ClusterDirections(const Svd& svd, size_t rank, BySide<size_t> clusters, uint64_t seed,
                              const Monitor& monitor) {
  CoPartition partitions;
  for (const Side side : kSides) {
    Dense points = svd.Coordinates(side, rank);
    NormalizeRows(points);
    partitions[side] = {
        KMeans(points, {.clusters = clusters[side], .seed = seed, .restarts = 2}, monitor),
        clusters[side]};
  }
  return partitions;
}

}  // namespace

SpectralStart::SpectralStart(const Observations& data, BySide<size_t> clusters, uint64_t seed,
                             Monitor& monitor)
    : data_(data), clusters_(clusters) {
  const double noise = TruncatedSvd(Regularized(data, true),
                                    {.rank = 1, .seed = seed, .tolerance = kTolerance}, monitor)
                           .values[0];
  const auto count_signal = [&] {
    return static_cast<size_t>(
        std::ranges::count_if(svd_.values, [&](double value) { return value > 1.02 * noise; }));
  };

  const SparseMatrix matrix = Regularized(data, false);
  const bool given = clusters.users > 0 && clusters.items > 0;
  size_t rank = given ? std::min(clusters.users, clusters.items) : kFirstRank;
  svd_ = TruncatedSvd(matrix, {.rank = rank, .seed = seed, .tolerance = kTolerance}, monitor);
  if (!given) {
    if (count_signal() == rank) {
      svd_ = TruncatedSvd(matrix, {.rank = kLargestRank, .seed = seed, .tolerance = kTolerance},
                          monitor);
    }
    // Some clusters differ only in directions that the noise hides, so the guess errs high.
    const size_t signal = count_signal();
    rank = signal + 2;
    for (const Side side : kSides) {
      if (clusters[side] > 0) continue;
      clusters_[side] = std::min(signal + signal / 3 + 2, data.matrix[side].rows());
    }
  }

  svd_.values.resize(std::min(rank, svd_.values.size()));
  for (double& value : svd_.values) {
    value = std::sqrt(std::max(value * value - 0.8 * noise * noise, 0.01 * value * value));
  }
  for (const Side side : kSides) {
    svd_.vectors[side] = WithColumns(svd_.vectors[side], svd_.values.size());
  }
}

CoPartition SpectralStart::Guess(uint64_t seed, const Monitor& monitor) const {
  return ClusterDirections(svd_, svd_.values.size(), clusters_, seed, monitor);
}

CoPartition SpectralStart::RefinedGuess(uint64_t seed, Monitor& monitor) const {
  const std::vector<float> values = LevelValues(data_);
  const SparseMatrix centered =
      MapValues(data_.matrix, [&](uint32_t, uint32_t, uint8_t level) { return values[level]; });
  return ClusterDirections(RefineConvex(centered, svd_, seed, monitor), svd_.values.size(),
                           clusters_, seed, monitor);
}

}  // namespace gingham
