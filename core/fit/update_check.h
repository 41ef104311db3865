#pragma once

#include <optional>
#include <string>

#include "core/model/model.h"
#include "core/model/rating_reader.h"

namespace gingham {

// Says why an update is clearly worse than the model that it came from, if it is. `reader` has the
// update's rows, as UpdateModel leaves it.
//
// An update holds nothing out. It is judged on what it should have left alone: the ratings that
// unchanged users gave to the items that have gained most. Both models have seen those, and neither
// gains from fitting the new ratings.
std::optional<std::string> WhyUpdateIsWorse(const Model& update, const Model& previous,
                                            const RatingReader& reader, const Monitor& monitor);

}  // namespace gingham
