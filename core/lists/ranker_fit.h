#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/linalg/half_dense.h"
#include "core/lists/ranker.h"
#include "core/predict/ranking.h"

namespace gingham {

// One occasion, as a ranker learns from it.
struct Choice {
  HalfDense features;             // A row for each candidate.
  std::vector<uint32_t> columns;  // As for Score. The first is 0.
  std::vector<Ranked> targets;    // The rows that were liked, each with its weight in the loss.
  uint64_t group = 0;             // Choices of one group, such as a user's, are held out together.
  // For each of the last rows, which are not the list's own, the number of items it stands for.
  std::vector<float> stands_for;
};

// Four small networks each learn from three quarters of the groups, and the ranker is their mean.
struct LearnedRanker {
  static constexpr size_t kFolds = 4;

  // The one that did not learn from this group.
  const Ranker& Without(uint64_t group) const { return folds[FoldOf(group)]; }
  static size_t FoldOf(uint64_t group);

  Ranker ranker;
  std::array<Ranker, kFolds> folds;
};

// Minimises the cross entropy between the softmax of each choice's log odds and its targets, plus a
// penalty on the distance from `prior`, which is linear. So the fewer the targets, the nearer the
// result is to the prior. Beyond the values that the choices have, a feature has its prior weight.
// Feature 0 is the constant.
//
// In the data the sources mostly agree: what is trending may always have been new as well. So that
// one source can lift an item by itself, a few steps of training give each row the other sources'
// features from another row. Features whose names match up to the dot are one source's.
LearnedRanker FitRanker(std::span<const Choice> choices, const Ranker& prior, uint64_t seed,
                        const Monitor& monitor);

}  // namespace gingham
