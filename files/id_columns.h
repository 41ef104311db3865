#pragma once

#include "files/layout.h"

// Chooses the columns of ids where their names alone would mislead.

namespace gingham {

// The columns that are settled before the rest. A title or an author stands in for an id only if
// nothing else could be that id, and with a note. Otherwise it throws a Misreading.
ColumnMap ChooseIds(const Sample& sample, const Purpose& purpose, const FileOptions& options,
                    std::optional<size_t> item_of_lines, Notes& notes);

}  // namespace gingham
