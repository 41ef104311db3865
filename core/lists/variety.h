#pragma once

#include <span>
#include <vector>

#include "core/lists/source.h"

namespace gingham {

// How many candidates a list of `count` needs, so that variety has something to choose from.
size_t PoolFor(size_t count, double variety);

// Lowers the positive scores of popular items, and of items like those placed above them, so that
// sorting by score gives the varied list. `variety` is from 0 to 1.
//
// The penalties start at zero and grow down the list, because the first places matter most for
// accuracy. `shown` is the number of items on earlier pages. A nonzero `seed` adds a random part to
// each penalty, so that users do not all get the same few unpopular items.
void Vary(const ListIndex& index, const Trends& trends, double variety, size_t shown, uint64_t seed,
          std::span<const uint32_t> items, std::span<double> scores);

}  // namespace gingham
