#pragma once

#include <vector>

#include "core/model/model.h"

namespace gingham {

// Takes the members at these rows out of a model, with their ids and profiles. The blocks' totals
// stay as the fit saw them. The rows are in rising order, and must leave a member on each side.
void RemoveMembers(const BySide<std::vector<uint32_t>>& rows, Model& model);

}  // namespace gingham
