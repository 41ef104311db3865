#pragma once

#include <optional>

#include "core/model/compact_rows.h"
#include "core/model/model.h"
#include "core/model/row_reading.h"

// Brings a model up to date with the ratings, without holding them in memory.
//
// What the model learned about the data as a whole stays: the scale, the clusters' rates, the
// priors, the weights and the rankers, and so the held-out figures too. Members are fitted again
// one by one, and the counts go on from the model's, or are taken afresh: see CarryTotals.
// Each call drops from the reader the members that have no ratings.
//
// A run is a full one, and not an update, if any of these holds:
//
// - The changes since the last full run amount to a tenth of the ratings and impressions, or there
//   have been 100 updates.
// - There are under 20,000 ratings, so that a full run is quick anyway.
// - The fit options have changed, the method is not auto, or the serving model was imported.
// - There is a new kind of event, the lowest or highest rating has changed, or times have become
//   informative or ceased to be.
// - A tenth of the items have new descriptions, or a tenth of the users new records.
// - The store has come to have recent impressions, or no longer has any.
//
// In large data, a member that has changed by under a sixteenth may wait for a later update, and
// keeps its profile meanwhile. Each update takes in the most changed of these, up to 250,000
// ratings a side or a 64th of all ratings, whichever is more.

namespace gingham {

// When a run may be an update.
struct UpdateRule {
  // Below this a full run takes a moment, and each new rating can still change what it would learn.
  double fewest_ratings = 20'000;
  double most_changed_share = 0.1;  // Of the ratings and impressions, since the last full run.
  uint32_t most_updates = 100;
  // An update copies every member, and so it is worth its time only after enough changes. Until
  // then a patch takes its place.
  size_t fewest_members_for_patch = kManyMembers;
  double patched_changes_for_member = 1.0 / 256;

  // Whether it may be one of this model, when the store has reached `sequence`.
  bool Allows(const ModelSummary& previous, const FitOptions& options, uint64_t sequence) const;
  // If so, whether a patch of this model will do.
  bool AllowsPatch(const Model& model, uint64_t sequence) const;
};

// Fits the members whose ratings have changed. In large data, those that have changed by only a few
// of many ratings may wait for a later update. Gives nothing if a full run is needed after all:
// when the range of values has changed, or whether times are informative or there are recent
// impressions, or many members' records.
std::optional<Model> UpdateModel(const Model& previous, RatingReader& reader, Monitor& monitor);

// Fits every member, starting from a model of some of the users.
Model ExtendModel(Model sample, RatingReader& reader, int64_t log_start_ms, Monitor& monitor);

}  // namespace gingham
