#pragma once

#include "core/model/serializer.h"

namespace gingham {

struct Model;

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

}  // namespace gingham
