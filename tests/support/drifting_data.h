#pragma once

#include <vector>

#include "core/model/ratings.h"
#include "storage/write.h"

namespace gingham {

// Made-up ratings from 1 to 5 over some months, oldest first. Users come in visits of about ten
// ratings, and have a mood that lasts for the visit. Every fourth user rates twice as erratically.
std::vector<Rating> MoodyRatings(uint64_t seed = 1);

// Made-up ratings, oldest first, of 600 items in 30 genres by 1,500 users. Each user likes two
// genres, and gives the rest a 1. A share of the ratings go to the item after the user's last one,
// and another share to one of the five items that came out last.
std::vector<Rating> HabitualRatings(double sequel_share, double fad_share);

Ratings RatingsOf(const std::vector<Rating>& ratings);

}  // namespace gingham
