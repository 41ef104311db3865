#pragma once

#include <cstdint>

namespace gingham {

// Why an item is in a list.
struct Reason {
  enum Kind : uint8_t { kItem, kCluster, kTrending, kNew };

  Kind kind = kTrending;
  uint32_t item = 0;  // For kItem: one that the user rated.
};

}  // namespace gingham
