#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <optional>
#include <span>
#include <vector>

// Lays out a page from items that are in order: pins take their places, and caps hold items back.

namespace gingham {

// One of an item's tags that a cap limits.
struct CappedTag {
  uint32_t key = 0;
  uint32_t most = 0;
  size_t cap = 0;  // Which of the list's.
};

struct Layout {
  struct Pinned {
    size_t position = 0;  // From 0 at the top of the first page.
    uint32_t item = 0;
  };

  size_t shown = 0;                                // The number of items on earlier pages.
  absl::flat_hash_map<uint32_t, uint32_t> counts;  // Of their capped tags, by key.
  std::vector<Pinned> pins;                        // Those still to be shown, by position.
  std::function<std::vector<CappedTag>(uint32_t item)> tags_of;  // Unset if there are no caps.
};

struct Arrangement {
  struct Place {
    size_t index = 0;  // Among the pins, or else among the items.
    bool pinned = false;
    std::optional<size_t> cap;  // On the page: one that held back an item just before this.
  };

  std::vector<Place> page;
  std::vector<Place> held_back;
  // Whether the items ran out. Then more of them would change the page, unless they have a tag
  // whose key is among these.
  bool ran_out = false;
  std::vector<uint32_t> full_tags;  // Rising.
};

// At most `count` places. None of the items is pinned. If they run out, the remaining pins follow.
Arrangement Arrange(std::span<const uint32_t> items, size_t count, const Layout& layout);

}  // namespace gingham
