#include <algorithm>
#include <array>
#include <bitset>

#include "core/clustering/paper/combinatorial.h"

namespace gingham {
namespace {

using Members = std::bitset<kMostGreedyMembers>;

// The largest share of two members' common ratings on which they may differ.
constexpr std::array<float, 5> kTolerances = {0, 0.1F, 0.2F, 0.3F, 0.4F};

// Finding the largest compatible set is NP-hard. This keeps adding the candidate that is compatible
// with the most other candidates.
std::vector<uint32_t> LargeCompatibleSet(const std::vector<Members>& compatible, Members candidates,
                                         const Monitor& monitor) {
  std::vector<uint32_t> chosen;
  while (candidates.any()) {
    monitor.Check();
    uint32_t best = 0;
    size_t most = 0;
    for (uint32_t member = 0; member < compatible.size(); ++member) {
      if (!candidates[member]) continue;
      const size_t friends = 1 + (compatible[member] & candidates).count();
      if (friends > most) {
        most = friends;
        best = member;
      }
    }
    chosen.push_back(best);
    candidates &= compatible[best];
  }
  return chosen;
}

// Smoothed towards 1/2, the rate between unrelated members.
double DisagreementRate(double disagreements, double shared) {
  return (disagreements + 1) / (shared + 2);
}

uint32_t ClosestSet(const PairCounts& pairs, size_t member,
                    const std::vector<std::vector<uint32_t>>& sets) {
  std::vector<float> closeness;
  for (const std::vector<uint32_t>& set : sets) {
    double disagreements = 0;
    double shared = 0;
    for (const uint32_t peer : set) {
      disagreements += pairs.disagreements[member][peer];
      shared += pairs.shared[member][peer];
    }
    closeness.push_back(static_cast<float>(-DisagreementRate(disagreements, shared)));
  }
  return ArgMax(closeness);
}

Partition PartitionWithin(const PairCounts& pairs, size_t count, float tolerance,
                          const Monitor& monitor) {
  const size_t size = pairs.shared.rows();
  std::vector<Members> compatible(size);
  Members free;
  for (size_t a = 0; a < size; ++a) {
    free[a] = true;
    for (size_t b = 0; b < size; ++b) {
      compatible[a][b] = a != b && pairs.disagreements[a][b] <= tolerance * pairs.shared[a][b];
    }
  }
  Partition partition{std::vector<uint32_t>(size), count};
  std::vector<std::vector<uint32_t>> sets;
  while (sets.size() < count && free.any()) {
    sets.push_back(LargeCompatibleSet(compatible, free, monitor));
    for (const uint32_t member : sets.back()) {
      partition.labels[member] = static_cast<uint32_t>(sets.size() - 1);
      free[member] = false;
    }
  }
  for (size_t member = 0; member < size; ++member) {
    if (free[member]) partition.labels[member] = ClosestSet(pairs, member, sets);
  }
  return partition;
}

double RateWithinClusters(const PairCounts& pairs, const Partition& partition) {
  double disagreements = 0;
  double shared = 0;
  for (size_t a = 0; a < partition.labels.size(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      if (partition.labels[a] != partition.labels[b]) continue;
      disagreements += pairs.disagreements[a][b];
      shared += pairs.shared[a][b];
    }
  }
  return DisagreementRate(disagreements, shared);
}

}  // namespace

Partition GreedyPartition(const PairCounts& pairs, size_t count, const Monitor& monitor) {
  std::array<Partition, kTolerances.size()> found;
  std::array<double, kTolerances.size()> rates{};
  ParallelFor(kTolerances.size(), 1, [&](size_t i, size_t /*end*/) {
    found[i] = PartitionWithin(pairs, count, kTolerances[i], monitor);
    rates[i] = RateWithinClusters(pairs, found[i]);
  });
  return found[std::ranges::min_element(rates) - rates.begin()];
}

}  // namespace gingham
