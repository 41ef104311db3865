#pragma once

#include "core/base/monitor.h"
#include "core/descriptions/descriptions.h"
#include "core/predict/fold_in.h"

// A fit takes an item with few ratings to be much like the average item. Its description gives a
// better guess: that it is like its stand-ins, the few rated items whose descriptions are most like
// its own. That guess counts for less with each rating, and for nothing from kRatingsToStandAlone
// on.

namespace gingham {

inline constexpr uint32_t kRatingsToStandAlone = 20;

struct DescribedPrior {
  // For the item at `row`, which has so many ratings. Searches must find only the predictor's
  // items. Unset if the description tells nothing, or is not needed.
  static std::optional<DescribedPrior> Of(uint32_t row, uint32_t ratings,
                                          const Descriptions& descriptions, const FoldIn& fold_in);

  // The profile from the item's ratings, moved towards the stand-ins'.
  Placement Apply(const Profile& rated, const FoldIn& fold_in) const;

  std::vector<Ranked> stand_ins;  // Their weights add up to 1.
  float share = 0;                // From 0 to 1: how far it replaces the average item.
};

// Applies each of these items' priors to the predictor, and returns the items that had one. It
// leaves the interest factors alone, since users are placed by those.
std::vector<uint32_t> ApplyDescribedPriors(std::vector<uint32_t> items,
                                           const Descriptions& descriptions, Predictor& predictor,
                                           const Monitor& monitor);

}  // namespace gingham
