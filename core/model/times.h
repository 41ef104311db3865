#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/model/ratings.h"

// Which ratings a fit takes in time order. They are called the log.

namespace gingham {

// About the most ratings that a log holds.
inline constexpr size_t kLongestLog = 2'000'000;

// With fewer times than this, there is no telling whether they say anything.
inline constexpr size_t kFewestTimes = 200;

// The time from which ratings belong to the log, or nothing if the times say nothing. Each of
// `times` stands for `weight` ratings.
//
// Ratings that come without a time are stored with that of their arrival, so a file without times
// has them all within moments. The ratings are therefore cut into a hundred parts in time order,
// and eight of the parts must have taken longer than an import would.
std::optional<int64_t> LogStart(std::vector<int64_t> times, double weight);

// By time, then by user, then by item. One pair's entries of one time keep their order.
void SortLog(std::span<TimedEntry> log);

// Where about the last `count` entries start. Entries with one time stay together, so the result
// may be the end of the log.
size_t StartOfNewest(std::span<const TimedEntry> log, size_t count);

}  // namespace gingham
