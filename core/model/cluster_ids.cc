#include "core/model/cluster_ids.h"

#include <algorithm>
#include <map>

#include "core/model/ratings.h"

namespace gingham {
namespace {

using Pair = std::pair<uint32_t, uint32_t>;  // A position in the tier before, and now.

// How many members of both rosters have each pair.
std::map<Pair, uint64_t> SharedMembers(const Roster& before, const Roster& now, Tier tier) {
  const size_t width = now.clusters.size();
  std::vector<uint64_t> by_labels(before.clusters.size() * width);
  const auto rows = MatchRows(now.ids, before.ids);
  for (size_t row = 0; row < rows.size(); ++row) {
    if (const std::optional<uint32_t> earlier = rows[row])
      ++by_labels[before.labels[*earlier] * width + now.labels[row]];
  }
  std::map<Pair, uint64_t> shared;
  for (size_t i = 0; i < by_labels.size(); ++i) {
    if (by_labels[i] > 0)
      shared[{before.PlaceOf(tier, i / width), now.PlaceOf(tier, i % width)}] += by_labels[i];
  }
  return shared;
}

// For each cluster or group of `now`, the id that it inherits.
std::vector<std::optional<uint64_t>> Inherit(const Roster& before, const Roster& now, Tier tier) {
  const std::map<Pair, uint64_t> shared = SharedMembers(before, now, tier);
  std::vector<uint64_t> size_before(before.count(tier));
  std::vector<uint64_t> size_now(now.count(tier));
  for (const auto& [places, members] : shared)
    size_before[places.first] += members, size_now[places.second] += members;
  std::vector<std::pair<Pair, uint64_t>> overlaps(shared.begin(), shared.end());
  std::ranges::stable_sort(overlaps, std::greater<>(),
                           [](const auto& entry) { return entry.second; });

  std::vector<std::optional<uint64_t>> ids(now.count(tier));
  std::vector<bool> given(before.count(tier));
  for (const auto& [labels, members] : overlaps) {
    const auto [from, to] = labels;
    const uint64_t in_either = size_before[from] + size_now[to] - members;
    if (given[from] || ids[to] || 3 * members < in_either) continue;
    given[from] = true;
    ids[to] = before.IdAt(tier, from);
  }
  return ids;
}

}  // namespace

void AssignClusterIds(const Model* previous, BySide<uint64_t>& next_ids, Model& model, Tier tier) {
  const Roster nobody;
  // A model of an older format gave ids to its groups when it was read.
  if (previous != nullptr) ReserveClusterIds(*previous, next_ids, tier);
  const BySide<uint64_t> first_unused = next_ids;
  ReserveClusterIds(model, next_ids, tier);
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    const auto inherited =
        Inherit(previous != nullptr ? previous->rosters[side] : nobody, roster, tier);
    for (size_t k = 0; k < inherited.size(); ++k) {
      uint64_t& id = tier == Tier::kGroups ? roster.group_ids[k] : roster.clusters[k].id;
      if (const std::optional<uint64_t> kept = inherited[k]) {
        id = *kept;
      } else if (id == 0 || id < first_unused[side]) {
        id = next_ids[side]++;
      }
    }
  }
}

void ReserveClusterIds(const Model& model, BySide<uint64_t>& next_ids, Tier tier) {
  for (const Side side : kSides) {
    const Roster& roster = model.rosters[side];
    for (size_t k = 0; k < roster.count(tier); ++k)
      next_ids[side] = std::max(next_ids[side], roster.IdAt(tier, k) + 1);
  }
}

std::vector<GroupMove> GroupMoves(const Roster& before, const Roster& after) {
  std::vector<GroupMove> moves;
  for (const auto& [places, members] : SharedMembers(before, after, Tier::kGroups)) {
    const GroupMove move{before.group_ids[places.first], after.group_ids[places.second], members};
    if (move.from != move.to) moves.push_back(move);
  }
  std::ranges::stable_sort(moves, std::greater<>(), &GroupMove::members);
  return moves;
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
