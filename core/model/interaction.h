#pragma once

#include <cstdint>

namespace gingham {

// Enough of a context's hash to tell one user's apart, nearly always. It is 0 only for none.
constexpr uint16_t ContextKeyOf(uint64_t hash) { return hash == 0 ? 0 : 1 + hash % UINT16_MAX; }

// A rating, or an event that counts, as a model takes it.
struct Interaction {
  uint32_t other = 0;
  // The packed PairValue of its pair just after it.
  float value = 0;
  float event_weight = 0;  // 0 for a rating.
  bool is_last = true;     // Of its pair.
  bool is_purchase = false;
  uint16_t context = 0;  // Its ContextKeyOf.
  int64_t time_ms = 0;
};

}  // namespace gingham
