#pragma once

#include "core/model/model.h"

namespace gingham {

// Puts each side's clusters into about eight groups, by merging the most alike. The groups of
// `previous`, which may be null, stay as they are unless new ones are clearly better. Their ids are
// left at 0.
void GroupClusters(const Model* previous, Model& model);

// The model's counts, with the groups of one side in place of its clusters.
BlockCounts CountsByGroup(BlockCounts counts, Side side, const Roster& roster);

}  // namespace gingham
