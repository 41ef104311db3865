#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/options.h"
#include "files/records.h"

namespace gingham {

// The position of each column that a table has.
using ColumnMap = ByColumn<std::optional<size_t>>;

// What a file is read for. The first two of its columns must be there, and the rest may be.
using Purpose = std::vector<Column>;

// "user", "item" and so on.
std::string_view Name(Column column);

// How many of the purpose's columns these fields name, by a flag or by a usual name.
size_t CountNames(std::span<const std::string> fields, const Purpose& purpose,
                  const FileOptions& options);

// Finds columns by flag, then by name if there is a header, and otherwise by position. Throws
// kFailedPrecondition, naming the flag to use, if one is missing or there are two candidates.
ColumnMap MapColumns(std::span<const std::string> header, std::span<const Record> sample,
                     const Purpose& purpose, const FileOptions& options);

// The values in one column of a sample that are not empty.
std::vector<std::string> ValuesOf(std::span<const Record> sample, std::optional<size_t> column);

}  // namespace gingham
