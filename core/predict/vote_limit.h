#pragma once

#include <algorithm>
#include <cstdint>

#include "core/predict/predictor.h"

namespace gingham {

// Chooses which of an item's ratings count towards its cluster.
//
// A user who came after the last full run is provisional: it was put in the nearest cluster,
// however badly that fits, by the very items that it rated. Many such users with a taste that no
// cluster has would carry those items off to a cluster that is wrong for everyone else. So together
// they get at most half as many votes as the item's other raters have, spread evenly among them.
class VoteLimit {
 public:
  // row_of(rating) is the rater's row. Nothing is limited unless `side` is that of the items.
  template <typename Ratings, typename RowOf>
  VoteLimit(const Predictor& predictor, Side side, const Ratings& ratings, const RowOf& row_of) {
    if (side == Side::kUsers || predictor.provisional.empty()) return;
    provisional_ = predictor.provisional;
    size_t others = 0;
    for (const auto& rating : ratings) {
      if (const uint32_t row = row_of(rating); row < provisional_.size())
        ++(provisional_[row] != 0 ? wanting_ : others);
    }
    allowed_ = std::max(kFewestVotes, others / 2);
  }

  // Call it once for each rating, in turn.
  bool Counts(uint32_t row) {
    if (wanting_ <= allowed_ || row >= provisional_.size() || provisional_[row] == 0) return true;
    credit_ += allowed_;
    if (credit_ < wanting_) return false;
    credit_ -= wanting_;
    return true;
  }

 private:
  static constexpr size_t kFewestVotes = 12;  // So that they can place an item that is new too.

  std::span<const uint8_t> provisional_;
  size_t wanting_ = 0;
  size_t allowed_ = 0;
  size_t credit_ = 0;
};

}  // namespace gingham
