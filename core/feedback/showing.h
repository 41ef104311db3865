#pragma once

#include <cstdint>

namespace gingham {

// One chance that a user had to choose an item, and what came of it.
struct Showing {
  static constexpr int64_t kNever = INT64_MAX;

  enum Way : uint8_t {
    kListed,  // In a list.
    // Chosen near in time to a list that has no id or positions, and no impression of the item. It
    // is taken to be from that list, since the application may send only what is passed over.
    kPresumed,
    kFound,  // Chosen outside any list.
  };

  bool chosen() const { return chosen_ms != kNever; }

  int64_t time_ms = 0;  // The same for all of one list.
  int64_t chosen_ms = kNever;
  uint32_t item = 0;
  uint16_t position = 0;  // From 1, or 0 if it is unknown.
  uint8_t passes = 0;     // How often the user had passed the item over since last choosing it.
  Way way = kListed;
  bool anonymous = false;  // Whether its list has neither an id nor positions.
};

}  // namespace gingham
