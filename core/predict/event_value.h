#pragma once

#include <algorithm>
#include <cmath>

// A fit has one float for each pair of a user and an item. For a pair that has events and no
// rating, that float holds their strength: what they add up to, where a usual event is 1.
//
// These values lie beyond those of any rating (see ToFitValue), so code that knows nothing of
// events takes them for the top of the scale, or for the bottom if the strength is not positive.

namespace gingham {

inline constexpr float kLeastEventValue = 0x1p127F;

inline bool IsEventValue(float value) { return std::abs(value) >= kLeastEventValue; }

inline float EventValue(float strength) {
  const float size = kLeastEventValue * (1 + std::min(std::abs(strength), 255.0F) / 256);
  return strength > 0 ? size : -size;
}

inline float StrengthOf(float value) {
  return std::copysign((std::abs(value) / kLeastEventValue - 1) * 256, value);
}

// How far a pair ties its user to its item in the fit of who met what. Any rating is 1, and so are
// events that count against. Others count by the square root of their strength, up to 3.
inline float PresenceOf(float strength) { return std::min(3.0F, std::sqrt(strength)); }
inline float Presence(float value) {
  return value < kLeastEventValue ? 1 : PresenceOf(StrengthOf(value));
}

}  // namespace gingham
