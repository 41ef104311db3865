#pragma once

#include <span>
#include <vector>

#include "core/model/ratings.h"
#include "core/predict/scale.h"

namespace gingham {

inline constexpr int64_t kLongestPauseMs = int64_t{2} * 3'600'000;  // That any order may have.

// An order is one user's purchases that are close in time. If a log has too few with several items,
// visits take their place, which are the same of all likes. Only those with several items are here,
// oldest first.
struct Orders {
  struct Order {
    uint32_t user = 0;
    uint32_t end = 0;  // Among the items.
    int64_t start_ms = 0;
  };

  // Each once, rising.
  std::span<const uint32_t> ItemsOf(size_t order) const {
    return std::span(items).first(orders[order].end).subspan(order > 0 ? orders[order - 1].end : 0);
  }

  bool bought = false;
  int64_t longest_pause_ms = 0;  // Within an order.
  std::vector<Order> orders;
  std::vector<uint32_t> items;
};

inline bool CountsInOrders(const TimedEntry& entry, const RatingScale& scale) {
  return entry.event_weight != 0 ? entry.event_weight > 0 : scale.IsLike(entry.value);
}

// The entries are as in RatingLog, and their users are below `users`.
//
// The pauses between a user's entries are of two kinds, within an order and between two. The
// longest within one is found where their logarithms divide most cleanly (Otsu's method).
Orders FindOrders(std::span<const TimedEntry> purchases, std::span<const TimedEntry> interactions,
                  const RatingScale& scale, size_t users);

}  // namespace gingham
