#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/model/model.h"

// A new model is clearly worse if both held out at least 100 of the same cases, the difference is
// over four standard errors, and one of these holds:
//
// - Its squared error is higher by a tenth, and by a twentieth of the ratings' variance.
// - Its NDCG is lower by a third, and the number of items has grown by no more than a quarter.

namespace gingham {

// Two models' losses on the cases that both have. Each list is in order of key.
struct PairedLosses {
  PairedLosses(std::span<const HeldOutLoss> later, std::span<const HeldOutLoss> earlier);

  double mean_before() const { return before / count; }
  double mean_after() const { return (before + rise) / count; }

  // Whether the total rose by more than `least`, and by more than four standard errors.
  bool RoseBy(double least) const;
  // For squared errors: whether they rose by a tenth, and by enough to matter on this scale.
  bool AreWorseErrors(const RatingScale& scale) const;

  double count = 0;
  double before = 0;
  double rise = 0;
  double rise_squares = 0;
};

// Says why `candidate` is clearly worse than `serving`, if it is. The two are compared on the
// ratings that both held out, so neither has seen them, and harder new data is no mark against the
// candidate.
std::optional<std::string> WhyClearlyWorse(const Model& candidate, const Model& serving);

}  // namespace gingham
