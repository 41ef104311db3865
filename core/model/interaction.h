#pragma once

#include <cstdint>

namespace gingham {

// A rating, or an event that counts, as a model takes it.
struct Interaction {
  uint32_t other = 0;
  // The packed PairValue of its pair just after it.
  float value = 0;
  float event_weight = 0;  // 0 for a rating.
  bool is_last = true;     // Of its pair.
  int64_t time_ms = 0;
};

}  // namespace gingham
