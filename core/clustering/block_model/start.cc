#include "core/clustering/block_model/start.h"

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/clustering/paper/refinement.h"
#include "core/linalg/kmeans.h"

namespace gingham {
namespace {

// With the SVD's oversampling, these fill blocks of 32 and 64 columns.
constexpr size_t kFirstRank = 26;
constexpr size_t kLargestRank = 58;
// Looser than usual: most steps would go to values in the noise, and the vote does the rest.
constexpr double kTolerance = 5e-3;
constexpr int kRoughSteps = 6;

// Levels as numbers with mean 0.
std::vector<float> CenteredLevels(const Observations& data) {
  const double mean = MeanOver(data.matrix, [](uint8_t level) { return level; });
  std::vector<float> values(data.levels);
  for (size_t level = 0; level < data.levels; ++level) {
    const auto steps = static_cast<double>(data.levels - 1);
    values[level] = static_cast<float>(2 * (static_cast<double>(level) - mean) / steps);
  }
  return values;
}

// Two tables whose product is each pair's exposure, times its members' weights.
BySide<SparseRows<float>> ExposureFactors(const Observations& data,
                                          const BySide<std::vector<float>>& weights) {
  std::vector<double> totals(data.periods, 1);
  for (size_t user = 0; user < data.by_period.users.rows(); ++user)
    data.by_period.users.ForEach(user, [&](uint32_t period, float n) { totals[period] += n; });
  BySide<SparseRows<float>> factors;
  for (const Side side : kSides) {
    const SparseRows<float>& rows = data.by_period[side];
    LargeVector<float> values;
    for (size_t row = 0; row < rows.rows(); ++row) {
      rows.ForEach(row, [&](uint32_t period, float n) {
        values.push_back(weights[side][row] * n / static_cast<float>(std::sqrt(totals[period])));
      });
    }
    factors[side] = {rows.pattern(), std::move(values)};
  }
  return factors;
}

struct Spectrum {
  Svd svd;
  size_t above_noise = 0;  // How many of its singular values.
};

// The spectrum of the ratings with `values` for their levels. A rank of 0 is found from the noise.
// If the values are all 1, the pairs' exposure by period is taken off.
Spectrum SpectrumOf(const Observations& data, const std::vector<float>& values, size_t rank,
                    SpectralStart::Effort effort, uint64_t seed, Monitor& monitor) {
  const bool rough = effort == SpectralStart::Effort::kRough;
  const BySide<std::vector<float>> weights = DegreeWeights(data.matrix);
  // With `scramble`, each entry gets a random sign, which leaves the noise and removes the signal.
  const auto regularized = [&](bool scramble) {
    return MapValues(data.matrix, [&](uint32_t user, uint32_t item, uint8_t level) {
      const float sign =
          scramble ? static_cast<float>(Mix(uint64_t{user} << 32 | item) & 2) - 1 : 1;
      return sign * values[level] * weights.users[user] * weights.items[item];
    });
  };
  SvdOptions options{.rank = 1, .seed = seed, .tolerance = kTolerance};
  if (rough) options.most_steps = kRoughSteps;
  const double noise = TruncatedSvd(regularized(true), options, monitor).values[0];

  if (std::ranges::all_of(values, [](float value) { return value == 1; })) {
    options.subtracted_rank = data.periods;
    options.subtracted = ExposureFactors(data, weights);
  }
  const SparseMatrix matrix = regularized(false);
  Spectrum spectrum;
  Svd& svd = spectrum.svd;
  const auto find = [&](size_t wanted) {
    options.rank = wanted;
    svd = TruncatedSvd(matrix, options, monitor);
    spectrum.above_noise =
        std::ranges::count_if(svd.values, [&](double value) { return value > 1.02 * noise; });
  };
  find(rank > 0 ? rank : kFirstRank);
  if (rank == 0) {
    if (!rough && spectrum.above_noise == kFirstRank) find(kLargestRank);
    rank = spectrum.above_noise + 2;
  }
  svd.values.resize(std::min(rank, svd.values.size()));
  for (double& value : svd.values)
    value = std::sqrt(std::max(value * value - 0.8 * noise * noise, 0.01 * value * value));
  for (const Side side : kSides)
    svd.vectors[side] = WithColumns(svd.vectors[side], svd.values.size());
  return spectrum;
}

Dense SideBySide(const Dense& left, const Dense& right) {
  Dense both = WithColumns(left, left.cols() + right.cols());
  for (size_t row = 0; row < right.rows(); ++row)
    std::ranges::copy(right[row], both.data(row) + left.cols());
  return both;
}

}  // namespace

SpectralStart::SpectralStart(const Observations& data, BySide<size_t> clusters, Effort effort,
                             uint64_t seed, Monitor& monitor)
    : data_(data), clusters_(clusters), effort_(effort) {
  const bool rough = effort == Effort::kRough;
  const size_t rank = rough ? 0 : std::min(clusters.users, clusters.items);
  size_t signal = 0;
  const auto take = [&](const std::vector<float>& values, size_t wanted) {
    Spectrum spectrum = SpectrumOf(data, values, wanted, effort, seed, monitor);
    signal = std::max(signal, spectrum.above_noise);
    return std::move(spectrum.svd);
  };
  if (data.signals.activity > 0)
    activity_ = take(std::vector<float>(data.levels, 1), rough ? kFirstRank : rank);
  if (data.signals.value > 0) values_ = take(CenteredLevels(data), rank);
  for (const Side side : kSides) {
    // Some clusters differ only in directions that the noise hides, so the guess errs high.
    if (clusters[side] == 0)
      clusters_[side] = std::min(signal + signal / 3 + 2, data.matrix[side].rows());
  }
}

CoPartition SpectralStart::Guess(uint64_t seed, const Monitor& monitor) const {
  return ClusterDirections(values_, seed, monitor);
}

CoPartition SpectralStart::RefinedGuess(uint64_t seed, Monitor& monitor) const {
  const std::vector<float> values = CenteredLevels(data_);
  const SparseMatrix centered =
      MapValues(data_.matrix, [&](uint32_t, uint32_t, uint8_t level) { return values[level]; });
  Svd refined = RefineConvex(centered, values_, seed, monitor);
  if (!activity_.values.empty() && refined.values[0] > 0) {
    // Beside activity, the values count for as much as they did before.
    const double scale = values_.values[0] / refined.values[0];
    for (double& value : refined.values) value *= scale;
  }
  return ClusterDirections(refined, seed, monitor);
}

CoPartition SpectralStart::ClusterDirections(const Svd& values, uint64_t seed,
                                             const Monitor& monitor) const {
  KMeansOptions options{.seed = seed, .restarts = 2, .rough = effort_ == Effort::kRough};
  CoPartition partitions;
  for (const Side side : kSides) {
    Dense points = activity_.Coordinates(side, activity_.values.size());
    if (!values.values.empty()) {
      Dense more = values.Coordinates(side, values_.values.size());
      points = activity_.values.empty() ? std::move(more) : SideBySide(points, more);
    }
    NormalizeRows(points);
    options.clusters = clusters_[side];
    partitions[side] = {KMeans(points, options, monitor), clusters_[side]};
  }
  return partitions;
}

}  // namespace gingham
