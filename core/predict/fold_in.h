#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/predict/predictor.h"

namespace gingham {

// A rating of, or by, the member at `row` on the other side of a predictor.
struct KnownRating {
  uint32_t row = 0;
  float value = 0;
};

// A profile that owns its rows.
struct Placement {
  Dense posterior;
  Dense taste;
  Dense interest;
  float offset = 0;
  float like_offset = 0;
  float popularity = 0;
  uint32_t degree = 0;

  Profile profile() const {
    return {posterior.data(), taste.data(), interest.data(), offset,
            like_offset,      popularity,   degree};
  }
};

// Places a member from its ratings, by the same update that a fit gives every member, with the
// other side held still. It borrows the predictor, and any number of threads may use it.
class FoldIn {
 public:
  explicit FoldIn(const Predictor& predictor);

  // No ratings give the average member. Order affects rounding alone.
  Placement Place(Side side, std::span<const KnownRating> ratings) const;

 private:
  Dense Posterior(Side side, std::span<const KnownRating> ratings, float offset) const;

  const Predictor& predictor_;
  BySide<std::vector<uint16_t>> certain_;
  BySide<Dense> likelihood_;
  BySide<Dense> log_likelihood_;
  BySide<Dense> log_prior_;
  BySide<Dense> interest_gram_;
};

// The popularity of an item with this many likes.
inline float Popularity(size_t likes, size_t users) {
  return (static_cast<float>(likes) + 0.5F) / (static_cast<float>(users) + 1);
}

}  // namespace gingham
