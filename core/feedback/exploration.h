#pragma once

#include <cstdint>
#include <functional>

namespace gingham {

// Optimistic Thompson sampling: a list is ordered as if some items' qualities were random draws
// from what is believed of them. Each is then shown in proportion to the chance that it is among
// the best. A draw below the mean is ignored, since leaving an item out teaches nothing about it.
struct Exploration {
  // For a store with recent impressions. If every item had a draw, too much of each list would go
  // to those that are merely unknown, of which a catalogue has many.
  static constexpr double kUsual = 0.2;

  // What to multiply the item's score by. variance() is that of the factor, whose mean is 1.
  double Draw(uint64_t item_hash, const std::function<double()>& variance) const;

  double strength = 0;  // The share of the items that have a draw.
  uint64_t seed = 0;
};

}  // namespace gingham
