#include "core/model/cluster_ids.h"

#include <algorithm>
#include <map>

#include "core/model/ratings.h"

namespace gingham {
namespace {

struct Inheritance {
  std::vector<std::optional<uint64_t>> ids;  // By cluster.
  uint64_t moved = 0;
};

Inheritance Inherit(const Roster& before, const Roster& now) {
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

  Inheritance result{std::vector<std::optional<uint64_t>>(now.clusters.size())};
  std::vector<bool> given(before.clusters.size());
  for (const auto& [labels, members] : overlaps) {
    const auto [from, to] = labels;
    const uint64_t in_either = size_before[from] + size_now[to] - members;
    if (given[from] || result.ids[to] || 3 * members < in_either) {
      result.moved += members;
      continue;
    }
    given[from] = true;
    result.ids[to] = before.clusters[from].id;
  }
  return result;
}

}  // namespace

void AssignClusterIds(const Model* previous, BySide<uint64_t>& next_ids, Model& model) {
  const Roster nobody;
  for (const Side side : kSides) {
    std::vector<Cluster>& clusters = model.rosters[side].clusters;
    const Inheritance inherited =
        Inherit(previous != nullptr ? previous->rosters[side] : nobody, model.rosters[side]);
    model.summary.moved[side] = inherited.moved;
    const uint64_t first_unused = std::max<uint64_t>(next_ids[side], 1);
    next_ids[side] = std::max(first_unused, std::ranges::max(clusters, {}, &Cluster::id).id + 1);
    for (size_t k = 0; k < clusters.size(); ++k) {
      if (const std::optional<uint64_t> id = inherited.ids[k]) {
        clusters[k].id = *id;
      } else if (clusters[k].id < first_unused) {
        clusters[k].id = next_ids[side]++;
      }
    }
  }
}

}  // namespace gingham
