#pragma once

#include <cstdint>
#include <string>

#include "storage/write.h"

// Times that look wrong. For one pair the later time wins, so a rating dated in the future would
// block the ones that follow it. It is stored with the time of its arrival instead.
//
// Format 1 kept times in the future as they were given. Before the first put or deletion, every
// rating is read once, and those over a minute ahead are given the present time. Each counts as a
// change.

namespace gingham {

// How far clocks may differ before a time counts as being in the future.
inline constexpr int64_t kClockSlackMs = 60'000;

// Whether these milliseconds are in early 1970, as seconds from 1973 to 2286 would be.
constexpr bool LooksLikeSeconds(int64_t time_ms) {
  return time_ms >= 100'000'000 && time_ms < 10'000'000'000;
}

// Names the first rating whose time looks wrong, and says what becomes of it. Otherwise empty.
std::string TimeWarning(const PutRatings& write, int64_t now_ms);
std::string TimeWarning(const RecordEvents& write, int64_t now_ms);

}  // namespace gingham
