#pragma once

#include <vector>

#include "core/fit/collector.h"
#include "storage/write.h"

namespace gingham {

// Made-up ratings from 1 to 5 over some months, oldest first. Users come in visits of about ten
// ratings, and have a mood that lasts for the visit. Every fourth user rates twice as erratically.
std::vector<Rating> MoodyRatings(uint64_t seed = 1);

Timeline TimelineOf(const std::vector<Rating>& ratings);

}  // namespace gingham
