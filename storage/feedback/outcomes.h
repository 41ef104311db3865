#pragma once

#include <vector>

#include "core/feedback/showing.h"
#include "core/model/events.h"
#include "storage/rows/row.h"

// Joins what a user was shown to what the user then did.

namespace gingham {

inline constexpr int64_t kDayMs = 86'400'000;

// A rating or an event other than an impression. Both fields are places in a user's row.
struct Act {
  static constexpr uint32_t kUnprompted = UINT32_MAX;

  uint32_t cell = 0;
  // The impression of the same item whose outcome it is: the one from its list, if it names a list,
  // and otherwise the latest in the day up to it.
  uint32_t impression = kUnprompted;
};

// In the order of the row.
std::vector<Act> ActsIn(const Row& row, const EventRule& rule);

// The user's showings, oldest first, with items by their numbers. A choice is a rating, or an event
// that counts in favour. Further acts on the item within a day are part of the same choice.
std::vector<Showing> ShowingsIn(const Row& row, const EventRule& rule);

}  // namespace gingham
