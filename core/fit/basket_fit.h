#pragma once

#include "core/fit/holdout.h"
#include "core/replay/occasions.h"

namespace gingham {

// Learns the ranker of `together` from the newest orders. Some of an order's items are given, and
// the rest are to be found.
class BasketTrial {
 public:
  BasketTrial(const Ratings& ratings, const Holdout& holdout, const RatingScale& scale);

  // Oldest first. The likes are the items to be found.
  std::span<const Occasion> occasions() const { return occasions_; }

  Ranker Learn(const ListIndex& index, const Stream& stream, uint64_t seed,
               const Monitor& monitor) const;

 private:
  std::vector<Occasion> occasions_;
  std::vector<std::vector<uint32_t>> given_;  // By occasion, each rising.
};

}  // namespace gingham
