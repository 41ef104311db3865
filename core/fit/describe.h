#pragma once

#include "core/clustering/partition.h"
#include "core/model/model.h"
#include "core/model/ratings.h"

namespace gingham {

// Fills in the model's rosters and blocks, and the figures of its summary that follow from them.
// Its predictor must be complete.
void Describe(const Ratings& ratings, const CoPartition& partitions, Model& model);

}  // namespace gingham
