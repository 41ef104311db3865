#include "core/model/cluster_ids.h"

#include <algorithm>
#include <map>

#include "core/model/ratings.h"

namespace gingham {
namespace {

// For each cluster of `now`, the id that it inherits.
std::vector<std::optional<uint64_t>> Inherit(const Roster& before, const Roster& now) {
  using Pair = std::pair<uint32_t, uint32_t>;  // The label before, and now.
  std::map<Pair, uint64_t> shared;
  std::vector<uint64_t> size_before(before.clusters.size());
  std::vector<uint64_t> size_now(now.clusters.size());
  const auto rows = MatchRows(now.ids, before.ids);
  for (size_t row = 0; row < rows.size(); ++row) {
    const std::optional<uint32_t> earlier = rows[row];
    if (!earlier) continue;
    ++shared[{before.labels[*earlier], now.labels[row]}];
    ++size_before[before.labels[*earlier]];
    ++size_now[now.labels[row]];
  }
  std::vector<std::pair<Pair, uint64_t>> overlaps(shared.begin(), shared.end());
  std::ranges::stable_sort(overlaps, std::greater<>(),
                           [](const auto& entry) { return entry.second; });

  std::vector<std::optional<uint64_t>> ids(now.clusters.size());
  std::vector<bool> given(before.clusters.size());
  for (const auto& [labels, members] : overlaps) {
    const auto [from, to] = labels;
    const uint64_t in_either = size_before[from] + size_now[to] - members;
    if (given[from] || ids[to] || 3 * members < in_either) continue;
    given[from] = true;
    ids[to] = before.clusters[from].id;
  }
  return ids;
}

}  // namespace

void AssignClusterIds(const Model* previous, BySide<uint64_t>& next_ids, Model& model) {
  const Roster nobody;
  const BySide<uint64_t> first_unused = next_ids;
  ReserveClusterIds(model, next_ids);
  for (const Side side : kSides) {
    std::vector<Cluster>& clusters = model.rosters[side].clusters;
    const auto inherited =
        Inherit(previous != nullptr ? previous->rosters[side] : nobody, model.rosters[side]);
    for (size_t k = 0; k < clusters.size(); ++k) {
      if (const std::optional<uint64_t> id = inherited[k]) {
        clusters[k].id = *id;
      } else if (clusters[k].id == 0 || clusters[k].id < first_unused[side]) {
        clusters[k].id = next_ids[side]++;
      }
    }
  }
}

void ReserveClusterIds(const Model& model, BySide<uint64_t>& next_ids) {
  for (const Side side : kSides) {
    for (const Cluster& cluster : model.rosters[side].clusters)
      next_ids[side] = std::max(next_ids[side], cluster.id + 1);
  }
}

BySide<uint64_t> CountMoved(const Model& before, const Model& after) {
  BySide<uint64_t> moved;
  for (const Side side : kSides) {
    const auto rows = MatchRows(after.rosters[side].ids, before.rosters[side].ids);
    for (size_t row = 0; row < rows.size(); ++row) {
      const std::optional<uint32_t> earlier = rows[row];
      if (earlier &&
          before.rosters[side].ClusterOf(*earlier).id != after.rosters[side].ClusterOf(row).id)
        ++moved[side];
    }
  }
  return moved;
}

}  // namespace gingham
