#pragma once

#include "core/model/row_reading.h"

namespace gingham {

// Reads into memory the ratings of a share of the users, who are chosen by their ids alone. The
// sample says where the log and its periods start. In a team, each process decodes and keeps only
// its own rows.
Ratings LoadRatings(const RatingReader& reader, double share, const UserSample& sample,
                    const Monitor& monitor, Team* team = nullptr);

// The same for all users.
Ratings LoadRatings(const RatingReader& reader, const Monitor& monitor, Team* team = nullptr);

}  // namespace gingham
