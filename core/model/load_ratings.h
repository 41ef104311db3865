#pragma once

#include "core/model/row_reading.h"

namespace gingham {

// Reads into memory the ratings of a share of the users, who are chosen by their ids alone. The log
// starts at `log_start_ms`. In a team, each process decodes and keeps only its own rows.
Ratings LoadRatings(const RatingReader& reader, double share, int64_t log_start_ms,
                    const Monitor& monitor, Team* team = nullptr);

// The same for all users.
Ratings LoadRatings(const RatingReader& reader, const Monitor& monitor, Team* team = nullptr);

}  // namespace gingham
