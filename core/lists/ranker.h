#pragma once

#include <vector>

#include "core/lists/list_model.h"

namespace gingham {

// The weights of every source's features, end to end, for use until a ranker has been learned.
const std::vector<float>& PlainWeights();

// The score of each row of `features`. Among a list's candidates, an item's chance of being the
// next that the user likes is about proportional to e to this power.
std::vector<float> RankerScores(const Ranker& ranker, const Dense& features);

}  // namespace gingham
