#pragma once

#include <cstdint>
#include <vector>

namespace gingham {

// Items' tags, with a number for each distinct one. Both parts are empty if there are none.
struct Tags {
  std::vector<uint64_t> hashes;                // Rising.
  std::vector<std::vector<uint32_t>> by_item;  // Places in `hashes`, rising.
};

// by_item[i] holds the hashes of item i's tags.
Tags NumberTags(const std::vector<std::vector<uint64_t>>& by_item);

}  // namespace gingham
