#pragma once

#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/lists/list_model.h"

namespace gingham {

// One occasion's candidates.
struct Choice {
  Dense features;
  std::vector<uint32_t> liked;  // Rows of the features. If there are none, it needs no features.
  uint64_t group = 0;           // Choices of one group, such as a user's, are held out together.
  bool measured = true;         // Whether the likes are real, and count in judging the ranker.
};

struct LearnedRanker {
  Ranker ranker;
  // For each choice, its candidates' scores from the part of the ranker that did not learn from it.
  std::vector<std::vector<float>> unseen_scores;
};

// Minimises the cross entropy between the softmax of each choice's scores and what was liked. Four
// small networks each learn from three quarters of the groups, and the ranker is their mean. It is
// left empty if they do no better on the rest than the plain weights.
LearnedRanker FitRanker(std::span<const Choice> choices, uint64_t seed, const Monitor& monitor);

}  // namespace gingham
