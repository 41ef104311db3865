#pragma once

#include <string>
#include <vector>

#include "core/base/side.h"
#include "core/clustering/options.h"

namespace gingham {

// The facts about a data set on which the paper's theorems depend.
struct DataShape {
  BySide<size_t> members;
  BySide<size_t> clusters;
  double ratings = 0;
  double flip_rate = 0;
};

// The number of ratings that one of the paper's methods needs, by its theorem. Each theorem has an
// unspecified constant factor, for which this uses `constant`.
double RatingsNeeded(Method method, const DataShape& shape, double constant);

// The constant at which shape.ratings is just enough.
double ImpliedConstant(Method method, const DataShape& shape);

struct Condition {
  std::string name;  // "lower_bound" or a method's name.
  double ratings_needed = 0;
  bool met = false;
};

enum class Trust : uint8_t { kNoStructure, kLow, kPartial, kHigh };

// Whether there is enough data for the clusters to be trusted.
struct Sufficiency {
  double erasure_rate = 0;
  double flip_rate = 0;
  std::vector<Condition> conditions;  // Empty if there is no structure.
  Trust trust = Trust::kNoStructure;
  std::string verdict;
};

// What a fit found out about its own clusters.
struct ClusterEvidence {
  BySide<double> confidence;  // The mean on each side.
  bool beats_noise = false;   // Whether they explain the ratings better than none would.
  // Whether held-out ratings show that members do not keep to one cluster's habits.
  bool overlapping = false;
  bool too_few = false;  // Whether some cluster plainly holds two groups.
};

Sufficiency JudgeSufficiency(const DataShape& shape, const ClusterEvidence& evidence);

}  // namespace gingham
