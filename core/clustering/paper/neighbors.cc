#include "core/clustering/paper/neighbors.h"

#include <algorithm>

#include "core/base/random.h"

namespace gingham {
namespace {

// For each cluster this many neighbourhoods are tried, and the one that agrees most is kept.
constexpr size_t kCandidates = 12;

struct Neighborhood {
  std::vector<uint32_t> members;
  double unanimity = 0;  // Agreements less disagreements, over pairs of its members.
};

Neighborhood NeighborsOf(const SparseMatrix& signs, Side side, uint32_t center,
                         std::vector<uint32_t> free, size_t size) {
  const SparseRows<float>& own = signs[side];
  const SparseRows<float>& other = signs[Other(side)];
  std::vector<uint32_t> similarity(own.rows());
  own.ForEach(center, [&](uint32_t rated, float sign) {
    other.ForEach(rated,
                  [&](uint32_t member, float theirs) { similarity[member] += sign == theirs; });
  });
  std::ranges::stable_sort(free, std::greater<>(), [&](uint32_t m) { return similarity[m]; });
  free.resize(size);

  Neighborhood neighborhood{std::move(free)};
  std::vector<float> votes(other.rows());
  for (const uint32_t member : neighborhood.members) {
    own.ForEach(member, [&](uint32_t rated, float sign) {
      neighborhood.unanimity += sign * votes[rated];
      votes[rated] += sign;
    });
  }
  return neighborhood;
}

Partition ClusterSide(const SparseMatrix& signs, Side side, size_t count, uint64_t seed,
                      Monitor& monitor) {
  const size_t members = signs[side].rows();
  const auto last = static_cast<uint32_t>(count - 1);
  Partition partition{std::vector<uint32_t>(members, last), count};
  Random random(seed);
  std::vector<uint32_t> free = random.Sample(members, members);  // Shuffled, to break ties fairly.
  for (uint32_t cluster = 0; cluster < last; ++cluster) {
    monitor.Report(cluster + (side == Side::kItems ? last : 0), 2.0 * last);
    const std::vector<uint32_t> centers = random.Sample(free.size(), kCandidates);
    std::vector<Neighborhood> found(centers.size());
    ParallelFor(centers.size(), 1, [&](size_t i, size_t /*end*/) {
      monitor.Check();
      found[i] = NeighborsOf(signs, side, free[centers[i]], free, free.size() / (count - cluster));
    });
    const auto best = std::ranges::max_element(found, {}, &Neighborhood::unanimity);
    for (const uint32_t member : best->members) partition.labels[member] = cluster;
    std::erase_if(free, [&](uint32_t member) { return partition.labels[member] != last; });
  }
  return partition;
}

}  // namespace

PaperResult ClusterNeighbors(const SparseMatrix& signs, const ClusterOptions& options,
                             Monitor& monitor) {
  PaperResult result;
  for (const Side side : kSides) {
    result.partitions[side] =
        ClusterSide(signs, side, options.clusters[side], options.seed, monitor);
  }
  return result;
}

}  // namespace gingham
