#pragma once

#include <span>
#include <vector>

#include "core/model/model.h"

namespace gingham {

// Gives one side new rows: row r takes what was at old_rows[r], or is all zeros with an empty id if
// that is kNoPlace. Whatever refers to a row is renumbered, and dropped if the row is gone.
void RenumberMembers(Side side, std::span<const uint32_t> old_rows, Model& model);

// Takes the members at these rows out of a model, with their ids and profiles. The blocks' totals
// stay as the fit saw them. The rows are in rising order, and must leave a member on each side.
void RemoveMembers(const BySide<std::vector<uint32_t>>& rows, Model& model);

}  // namespace gingham
