#pragma once

#include <cstdint>
#include <optional>

namespace gingham {

// Why an item is in a list.
struct Reason {
  // In the order of ReasonKind in the protos, which explains each.
  enum Kind : uint8_t {
    kItem,
    kCluster,
    kTrending,
    kNew,
    kExploring,
    kBoughtWith,
    kChosenWith,
    kAgain,
    kContext,
    kPinned
  };

  // Such a reason is a plain fact about the item, and is given in place of any other.
  bool is_direct() const { return kind == kBoughtWith || kind == kChosenWith || kind == kAgain; }

  Kind kind = kTrending;
  uint32_t item = UINT32_MAX;  // The other item, if there is one: of the history or the basket.
  uint64_t tag = 0;            // For kContext, its hash.
};

// Of the liked items that drew a user towards one candidate, the one that pulled hardest.
struct StrongestPull {
  void Add(uint32_t liked_item, float pull) {
    if (pull > strength) strength = pull, item = liked_item;
  }
  std::optional<Reason> reason() const {
    return strength > 0 ? std::optional(Reason{Reason::kItem, item}) : std::nullopt;
  }

  float strength = 0;
  uint32_t item = 0;
};

}  // namespace gingham
