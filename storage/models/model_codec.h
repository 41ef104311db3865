#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/model/model.h"
#include "core/model/patch.h"

// The bytes of a model, which are the same in a store and in a model file.
//
// They are "gingham model" and a line feed, the format as 4 bytes, the model, its clusters' and
// then its groups' names, its optional patch, and the hash of all that as 8 bytes. The model's
// fields are in the order that model_codec.cc lists them. Numbers are little-endian at their own
// width. A string or list starts with its length as a varint, an optional value with a byte that
// says whether it is there, and a matrix with its columns and rows as varints. Pairs are users and
// then items. The sources of lists and the rankers' features are saved with their names. A matrix
// with a row for each member is as core/model/compact_rows.h says.
//
// Importing a file moves its patch's members into the model's tables. A follower keeps the two
// apart, as its leader does.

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
