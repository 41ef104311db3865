#pragma once

#include <map>
#include <string>
#include <utility>

#include "core/base/random.h"
#include "storage/store.h"

namespace gingham {

// Value and time, by user and item.
using RatingMap = std::map<std::pair<std::string, std::string>, std::pair<double, int64_t>>;

// The plain meaning of a write whose ratings all have times. Returns the number of changes.
uint64_t ApplyTo(RatingMap& ratings, const Write& write);

// Every rating, as the rows of one side have them.
RatingMap Contents(const Store& store, const View& view, Side side = Side::kUsers);

// A write among a few members, so that pairs and times often collide.
Write RandomWrite(Random& random);

// Batches that can be told apart, for checking what survives a fault. Batch n is user "bN" rating
// kBatchSize items.
inline constexpr size_t kBatchSize = 25;
PutRatings NumberedBatch(uint64_t number);

}  // namespace gingham
