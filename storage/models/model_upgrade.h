#pragma once

#include <array>

#include "core/model/model.h"

// Fills in what a model of an older format lacks, so that it gives its members the ratings and like
// probabilities that it always did. The model has not been checked yet.
//
// A format 2 model took only the name impression for one, and learned kinds such as
// remove_from_cart as likes. It keeps those meanings while it serves. If any kind now has another,
// the next run is a full one. Its ranker and sources are kept, and the sources that it lacks count
// from the next full run. Its weights on tags apply to whole descriptions, which come from the
// store's records.
//
// A model of format 1 or 2 is given groups as it is read. Its clusters took no account of periods,
// so on a log with times the next full run starts afresh. Many clusters then get new ids, and lose
// their names.
//
// A format 1 model did not count members' ratings, so until the next run similarity uses estimates.
// It predicts as it did for the members that it saw, with a deviation taken from its held-out
// error, and its lists use the ranker's fixed weights. On graded data its clusters went by the
// values alone, so the first run may replace them, and they then get new ids.

namespace gingham {

struct Format1Tuning {
  float offset_penalty = 0;
  float taste_penalty = 0;
  float interest_penalty = 0;
  std::array<float, 9> rating_weights{};
  std::array<float, 9> like_weights{};
  float like_exponent = 0;
};

// What format 1 has and a model no longer does.
struct Format1Parts {
  Format1Tuning tuning;
  std::vector<float> popularity;  // Each item's (likes + 1/2) / (users + 1).
};

void UpgradeModel(const Format1Parts& old, Model& model);

struct Format2Ranker {
  Dense weights;  // With no rows if nothing was learned.
  std::vector<float> output;
};

// What format 2 stored of lists in another shape than now.
struct Format2Lists {
  std::array<float, 7> rates{};  // For each counter up to kBirth, and then for the clusters.
  Dense keys;  // By item and counter: the log to base 2 of its count at the horizon, or its birth.
  // These two are not used, since lists take descriptions from the store.
  std::vector<uint64_t> tags;
  std::vector<std::vector<uint32_t>> tags_by_item;
  Format2Ranker ranker;
  Format2Ranker repeat_ranker;
  float learned_share = 1;  // By which counts were multiplied, if the rankers saw only a sample.
};

void UpgradeLists(const Format2Lists& old, Model& model);

// Gives groups to a model of format 1 or 2, the same each time. It alone needs a checked model.
void UpgradeGroups(Model& model);

// For a kind of event in format 2, where only the name "impression" meant one.
inline void UpgradeKind(EventKind& kind) {
  kind.impression = FindKind({&kind, 1}, "impression") != nullptr;
}

}  // namespace gingham
