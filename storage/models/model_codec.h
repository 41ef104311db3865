#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/model/model.h"
#include "core/model/patch.h"

// The bytes of a model, which are the same in a store and in a model file: see docs/storage.md.

namespace gingham {

// Operators' names for a model's clusters and then its groups, in the order of its rosters. Empty
// means no name.
using ClusterNames = BySide<std::vector<std::string>>;

// A store keeps names apart from its models, and a model file takes a copy of them along.
struct ModelFile {
  Model model;
  ClusterNames names;
  std::optional<ModelPatch> patch;
};

// `patch` may be null.
std::string EncodeModel(const Model& model, const ModelPatch* patch = nullptr,
                        ClusterNames names = {});

// The same bytes in parts, so that a large model is never held twice.
using TakeBytes = std::function<void(std::string_view part)>;
void EncodeModelInParts(const Model& model, const ModelPatch* patch, ClusterNames names,
                        const TakeBytes& take);

std::string EncodeSummary(ModelSummary summary);

// These read every format so far. They throw kDataLoss if the bytes are damaged, kInvalidArgument
// if they are not a model's, and kFailedPrecondition if they are in a newer format.
ModelFile DecodeModel(std::string_view bytes);
ModelSummary DecodeSummary(std::string_view bytes);

}  // namespace gingham
