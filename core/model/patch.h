#pragma once

#include <map>
#include <memory>
#include <string>

#include "core/model/model.h"
#include "core/predict/fold_in.h"

// In a large model, runs make patches until the changes since the last update reach 2,048, or one
// for every 256 members if that is fewer. A deletion, a merge, a changed record or a fold of the
// journal also brings an update. A patch needs no check, since its members were already being
// answered as the patch holds them.

namespace gingham {

struct PatchedMember {
  uint32_t label() const { return ArgMax(placement->posterior[0]); }

  uint64_t digest = 0;  // See RatingDigest.
  std::shared_ptr<const Placement> placement;
  float described = 0;  // The share of its DescribedPrior.
};

// A later version of a model, which shares all of its tables. It has its own summary, and its own
// profiles of the few members that have changed.
struct ModelPatch {
  ModelSummary summary;
  BySide<std::map<std::string, PatchedMember, std::less<>>> members;  // By id.
};

// The member's label with the patch, which may be null.
std::optional<uint32_t> LabelOf(const Model& model, const ModelPatch* patch, Side side,
                                std::string_view id);

// Moves the patch's members into the model's tables, and takes its summary.
void Absorb(const ModelPatch& patch, Model& model);

// Throws kDataLoss unless the patch suits the model, which is consistent.
void CheckConsistent(const ModelPatch& patch, const Model& model);

}  // namespace gingham
