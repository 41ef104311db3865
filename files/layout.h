#pragma once

#include "files/misreading.h"
#include "files/sample.h"

// Decides which columns of a table of ratings or events hold what, from the data as well as the
// header. If one interpretation is clearly right it is used, and a note tells the user. Otherwise
// these functions throw a Misreading. They never override a flag.

namespace gingham {

using Notes = std::vector<std::string>;

// Whether a headerless table's first row only numbers its columns, as 0,1,2 or V1,V2,V3 do.
bool HasNumberedHeader(std::span<const Record> records);

// Refuses a table that does not have one rating a row. `start` is the start of its text.
void CheckShape(const Sample& sample, std::span<const Record> records, std::string_view start,
                const FileOptions& options);

// The columns in `settled` are kept.
ColumnMap ChooseColumns(const Sample& sample, const Purpose& purpose, const FileOptions& options,
                        const ColumnMap& settled, Notes& notes);

}  // namespace gingham
