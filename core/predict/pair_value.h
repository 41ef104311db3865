#pragma once

#include <algorithm>
#include <cmath>

namespace gingham {

// How far events of this strength tie their user to their item in the fit of who met what.
inline float PresenceOf(float strength) { return std::min(3.0F, std::sqrt(strength)); }

// What a fit knows of one user and one item: a rating, or else the strength of their events, which
// is what those add up to, where a usual event is 1.
//
// It packs into one float, which matrices and logs hold. A rating is itself, and strengths lie
// beyond any rating (see ToFitValue). So code that only compares values takes events for the top of
// the scale, or for the bottom if their strength is not positive.
class PairValue {
 public:
  explicit PairValue(float packed) : packed_(packed) {}

  static PairValue OfEvents(float strength) {
    const float size = kLeastOfEvents * (1 + std::min(std::abs(strength), 255.0F) / 256);
    return PairValue(strength > 0 ? size : -size);
  }

  float packed() const { return packed_; }
  bool is_rating() const { return std::abs(packed_) < kLeastOfEvents; }

  // As PresenceOf. It is 1 for any rating, and for events that count against.
  float presence() const {
    // Dividing by kLeastOfEvents alone would multiply by a denormal, which some processors do
    // slowly.
    return packed_ < kLeastOfEvents
               ? 1
               : PresenceOf((packed_ - kLeastOfEvents) * (256 / kLeastOfEvents));
  }

 private:
  static constexpr float kLeastOfEvents = 0x1p127F;

  float packed_;
};

}  // namespace gingham
