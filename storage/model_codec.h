#pragma once

#include <string>
#include <string_view>

#include "core/model/model.h"

// The bytes of a model, which are the same in a store and in a model file: see docs/storage.md.

namespace gingham {

std::string EncodeModel(const Model& model);
std::string EncodeSummary(const ModelSummary& summary);

// Throw kDataLoss if the bytes are damaged, kInvalidArgument if they are not a model's, and
// kFailedPrecondition if they are in a newer format.
Model DecodeModel(std::string_view bytes);
ModelSummary DecodeSummary(std::string_view bytes);

}  // namespace gingham
