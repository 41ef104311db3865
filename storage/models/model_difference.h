#pragma once

#include "core/model/serializer.h"
#include "storage/models/model_codec.h"

namespace gingham {

// How a model differs from an earlier one.
struct ModelDifference {
  static ModelDifference Between(const Fingerprints& earlier, const Fingerprints& later);

  // Gives the earlier model the later one's rows, and sets `changed.members`. Throws kDataLoss if
  // this does not suit that model.
  void Renumber(Model& earlier);

  BySide<std::vector<uint32_t>> gone;   // By their earlier rows, rising.
  BySide<std::vector<uint32_t>> added;  // By their later rows, rising.
  ChangedParts changed;
  double share = 0;  // Of all sections' rows, those that have changed. It is not saved.
};

// A store also saves a version as what it adds to an earlier one, which DecodeOnto must be given.
// These are in model_codec.cc, with the lists of fields.
Fingerprints FingerprintsOf(const Model& model);
void EncodeDifference(const Model& model, const ModelPatch* patch, ModelDifference difference,
                      const TakeBytes& take);
void EncodePatch(ModelPatch patch, const TakeBytes& take);
void DecodeOnto(std::string_view bytes, ModelFile& file);

}  // namespace gingham
