#include "core/clustering/paper/combinatorial.h"

#include <fmt/core.h>

namespace gingham {

PairCounts CountPairs(const SparseMatrix& signs, Side side, const Monitor& monitor) {
  const size_t members = signs[side].rows();
  PairCounts pairs{Dense(members, members), Dense(members, members)};
  ParallelFor(members, 8, [&](size_t begin, size_t end) {
    monitor.Check();
    for (size_t member = begin; member < end; ++member) {
      float* shared = pairs.shared.data(member);
      float* disagreements = pairs.disagreements.data(member);
      signs[side].ForEach(member, [&](uint32_t rated, float sign) {
        signs[Other(side)].ForEach(rated, [=](uint32_t peer, float theirs) {
          shared[peer] += 1;
          disagreements[peer] += (1 - sign * theirs) / 2;
        });
      });
      shared[member] = 0;
    }
  });
  return pairs;
}

PaperResult ClusterCombinatorial(const SparseMatrix& signs, const ClusterOptions& options,
                                 Monitor& monitor) {
  PaperResult result;
  BySide<std::string_view> search;
  for (const Side side : kSides) {
    monitor.Report(side == Side::kUsers ? 0 : 1, 2);
    const PairCounts pairs = CountPairs(signs, side, monitor);
    const size_t count = options.clusters[side];
    const bool exact = signs[side].rows() <= kMostExactMembers;
    search[side] = exact ? "exact" : "greedy";
    result.partitions[side] = exact ? ExactPartition(pairs.disagreements, count, monitor)
                                    : GreedyPartition(pairs, count, monitor);
  }
  result.report.variant = search.users == search.items ? std::string(search.users)
                                                       : fmt::format("{} for users, {} for items",
                                                                     search.users, search.items);
  return result;
}

}  // namespace gingham
