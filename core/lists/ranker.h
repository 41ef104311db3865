#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "core/linalg/dense.h"

namespace gingham {

// The values of a feature that a ranker has learned from. The network is given the nearest value
// among them, and whatever lies beyond counts by a fixed weight.
struct KnownRange {
  float lowest = std::numeric_limits<float>::lowest();
  float highest = std::numeric_limits<float>::max();
  float weight_beyond = 0;
};

// A neural network with one hidden layer, which may have no hidden units. With h = features *
// weights, its output is h[0] plus the sum over k > 0 of output[k] * max(h[k], 0).
struct Ranker {
  // A weighted sum of the features.
  static Ranker Linear(std::vector<std::string> features, std::span<const float> weights);

  std::vector<std::string> features;  // The name of each row of the weights.
  Dense weights;
  std::vector<float> output;
  std::vector<KnownRange> ranges;  // By feature, or empty if nothing was learned.
  // Whether the output is the log of the odds that a candidate is the user's next like. The score
  // is then those odds. Otherwise it is the output itself, such as a count or a similarity.
  bool gives_log_odds = true;

  // The same ranker for features in this order. Any that it lacks get no weight.
  Ranker For(std::span<const std::string> names) const;
};

// The one scoring function: of every list, and of every measure of one. Each row of `features`
// describes a candidate. Higher is better.
//
// Most lists have no use for many of the ranker's features. So `columns`, in rising order, may say
// which of them the rows have, and the rest are zeros. If it is empty the rows have all.
std::vector<double> Score(const Ranker& ranker, const Dense& features,
                          std::span<const uint32_t> columns = {});

}  // namespace gingham
