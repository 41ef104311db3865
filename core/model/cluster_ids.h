#pragma once

#include <cstdint>

#include "core/model/model.h"

namespace gingham {

// Gives each cluster of `model` its public id, or each group.
//
// A cluster inherits the id of the one in `previous` with which it shares the most members, if
// those are at least a third of the two clusters' members, counting only members of both models.
// Any other cluster keeps the id that it has if that is `next_ids` or above, and otherwise takes a
// new one. `next_ids` rises past every id given, so a retired id never comes back.
void AssignClusterIds(const Model* previous, BySide<uint64_t>& next_ids, Model& model,
                      Tier tier = Tier::kClusters);

// Raises `next_ids` past the ids that `model` has.
void ReserveClusterIds(const Model& model, BySide<uint64_t>& next_ids, Tier tier);

// For each two groups with different ids, how many members of both rosters went between them.
std::vector<GroupMove> GroupMoves(const Roster& before, const Roster& after);

// How many members of both models have another cluster id in `after`.
BySide<uint64_t> CountMoved(const Model& before, const Model& after);

}  // namespace gingham
