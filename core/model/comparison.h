#pragma once

#include <optional>
#include <string>

#include "core/model/model.h"

namespace gingham {

// Says why `candidate` is clearly worse than `serving`, if it is. The two are compared on the
// ratings that both held out, so neither has seen them, and harder new data is no mark against the
// candidate.
std::optional<std::string> WhyClearlyWorse(const Model& candidate, const Model& serving);

}  // namespace gingham
