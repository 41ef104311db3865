#include "core/clustering/paper/spectral.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/random.h"
#include "core/linalg/kmeans.h"

namespace gingham {
namespace {

// About one pair in `count` shares a cluster, so the radius lies between the distances a little
// below and a little above that quantile.
double RadiusFromData(const Dense& points, size_t count, Random& random) {
  constexpr size_t kPairs = 1 << 16;
  std::vector<float> distances(kPairs);
  for (float& distance : distances) {
    const size_t first = random.Below(points.rows());
    const size_t second = random.Below(points.rows());
    kernels::SquaredDistances(TableOf(points, first), 1, points.data(second), &distance);
  }
  std::ranges::sort(distances);
  const auto quantile = [&](double share) {
    return std::sqrt(distances[std::min(kPairs - 1, static_cast<size_t>(share * kPairs))]);
  };
  const auto clusters = static_cast<double>(count);
  return (quantile(0.9 / clusters) + quantile(1.1 / clusters)) / 2;
}

// Each cluster is the ball around a random member outside the earlier ones. The paper places the
// members left over arbitrarily; here they join the nearest ball.
Partition ClusterByRadius(const Dense& points, size_t count, double radius, Random& random) {
  const size_t size = points.rows();
  Partition partition{std::vector<uint32_t>(size), count};
  std::vector<float> nearest(size, std::numeric_limits<float>::infinity());
  std::vector<float> distances(size);
  const auto clustered = [&](size_t member) { return nearest[member] <= radius * radius; };
  uint32_t cluster = 0;
  for (const uint32_t center : random.Sample(size, size)) {
    if (cluster == count) break;
    if (clustered(center)) continue;
    kernels::SquaredDistances(TableOf(points), size, points.data(center), distances.data());
    for (size_t member = 0; member < size; ++member) {
      if (clustered(member) || distances[member] >= nearest[member]) continue;
      nearest[member] = distances[member];
      partition.labels[member] = cluster;
    }
    ++cluster;
  }
  return partition;
}

}  // namespace

std::array<SparseMatrix, 2> SplitSample(const SparseMatrix& signs, uint64_t seed) {
  // Each half is an interval of [0, 1) with length 1/2, and they overlap by delta.
  const double delta = Density(signs) / 4;
  const auto half = [&](double from) {
    const auto inside = [&](uint32_t user, uint32_t item, float /*sign*/) {
      const double draw = ToUnit(Mix(Mix(seed, user), item));
      return draw >= from && draw < from + 0.5;
    };
    return MatrixFromEntries(signs.users.rows(), signs.items.rows(), EntriesWhere(signs, inside));
  };
  return {half(0), half(0.5 - delta)};
}

CoPartition ClusterRowsAndColumns(const Svd& svd, BySide<size_t> counts, uint64_t seed,
                                  const Monitor& monitor) {
  CoPartition partitions;
  for (const Side side : kSides) {
    const Dense points = svd.Coordinates(side, std::min(counts.users, counts.items));
    partitions[side] = {KMeans(points, {.clusters = counts[side], .seed = seed}, monitor),
                        counts[side]};
  }
  return partitions;
}

PaperResult ClusterSpectral(const SparseMatrix& signs, const ClusterOptions& options,
                            Monitor& monitor) {
  const size_t rank = std::min(options.clusters.users, options.clusters.items);
  const Svd svd = TruncatedSvd(signs, {.rank = rank, .seed = options.seed}, monitor);
  if (!options.spectral.radius) {
    return {ClusterRowsAndColumns(svd, options.clusters, options.seed, monitor), {"k-means"}};
  }

  PaperResult result{{}, {"threshold clustering"}};
  Random random(options.seed);
  for (const Side side : kSides) {
    const Dense points = svd.Coordinates(side, rank);
    const size_t count = options.clusters[side];
    const double theorem = 12 * std::sqrt(Density(signs)) * static_cast<double>(count) *
                           std::log(static_cast<double>(points.rows()));
    const double radius =
        options.spectral.radius->Choose(RadiusFromData(points, count, random), theorem);
    result.partitions[side] = ClusterByRadius(points, count, radius, random);
  }
  return result;
}

}  // namespace gingham
