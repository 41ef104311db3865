#pragma once

#include "core/base/monitor.h"
#include "core/model/ratings.h"
#include "storage/store.h"

namespace gingham {

// Reads every rating and event of `view` into memory, for a fit. Members that are deleted before it
// has read their ids are left out. In a team, each process decodes and keeps only its own share of
// the rows.
Ratings ReadRatings(const Store& store, const View& view, std::span<const EventKind> given_weights,
                    Monitor& monitor, Team* team = nullptr);

}  // namespace gingham
