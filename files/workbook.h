#pragma once

#include "files/archive.h"

namespace gingham {

// Whether it is an xlsx file.
bool IsWorkbook(const Archive& archive);

// One sheet as CSV, with a line for each row. It is the sheet with this name, or else the only one
// that is visible and has cells. A cell that is shown as a date becomes an ISO date, and a formula
// its saved value, or kUnsavedFormula. A cell that is merged with those below it is in each of
// their rows. The workbook's shared strings are held in memory.
std::unique_ptr<ByteStream> OpenWorkbook(const Archive& archive, const std::string& sheet);

}  // namespace gingham
