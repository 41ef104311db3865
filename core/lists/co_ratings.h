#pragma once

#include <span>
#include <vector>

#include "core/lists/source.h"

// Which items the same users chose, counted in bounded time and in memory that is linear in the
// items.

namespace gingham {

inline constexpr size_t kNeighbours = 100;  // The most that an item has.

// For each of these items, its neighbours, strongest first. With c the sum of one over each common
// user's number of ratings, and a and b the likes of the item and of the neighbour, the strength is
// c / (a * b^0.15). That is the chance that a random walk from the item, through one of its users,
// ends at the neighbour, with a discount for popularity. Each rating counts by its affinity, if
// that is positive.
//
// A popular item is judged by a sample of its users, which favours the least active: they weigh
// most and cost least. With `data.changes`, the items come in order of need, and the result may end
// before they do.
std::vector<std::vector<Ranked>> FindNeighbours(const SourceData& data,
                                                std::span<const uint32_t> items,
                                                const Monitor& monitor);

}  // namespace gingham
