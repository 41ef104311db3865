#pragma once

#include <vector>

#include "core/lists/list_model.h"

namespace gingham {

// The fixed weights that score candidates when no ranker has been learned. There is one for each
// feature, with the sources in the order of SourceKinds().
const std::vector<float>& PlainWeights();

// Scores each row of `features`, which describes one candidate. The scores are logits: the chance
// that a candidate is the user's next like is roughly proportional to exp(score).
std::vector<float> RankerScores(const Ranker& ranker, const Dense& features);

}  // namespace gingham
