#pragma once

#include <functional>
#include <string>

#include "service/engine/lookups/paging.h"
#include "storage/store.h"

namespace gingham {

// A page of one user's ratings in `view`.
Page<Rating> ListRatings(const Store& store, const View& view, const std::string& user,
                         const PageRequest& request);

// Hands over every rating in `view`, by user id and then item id, in parts that fit a reply. Stops
// early if `take` returns false.
void ExportRatings(const Store& store, const View& view,
                   const std::function<bool(std::vector<Rating>)>& take);

// The same two for events. A page has the oldest first, and an export goes by user id, time, item
// id and kind.
Page<Event> ListEvents(const Store& store, const View& view, const std::string& user,
                       const PageRequest& request);
void ExportEvents(const Store& store, const View& view,
                  const std::function<bool(std::vector<Event>)>& take);

}  // namespace gingham
