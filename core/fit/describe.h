#pragma once

#include <cmath>

#include "core/clustering/partition.h"
#include "core/model/model.h"
#include "core/model/ratings.h"

namespace gingham {

// Fills in the model's rosters and blocks, and the figures of its summary that follow from them.
// Its predictor must be complete.
void Describe(const Ratings& ratings, const CoPartition& partitions, Model& model);

// The part of that which needs only the number of ratings: typical members, and the summary.
void Summarize(uint64_t ratings, Model& model);

// Then gives each cluster the tags of which it has most beyond its share: among its members for
// items, and among its likes for users.
void DescribeByTags(const Ratings& ratings, Model& model);

// How far a count stands above what was expected: its Poisson deviance, which grows with both the
// ratio and the amount of evidence. Chance alone gives about 1.
inline double Excess(double count, double expected) {
  return count > expected && expected > 0
             ? 2 * (count * std::log(count / expected) - count + expected)
             : 0;
}

}  // namespace gingham
