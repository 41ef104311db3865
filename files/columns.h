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

// The columns that the caller wants from a file, such as user, item, rating and time. A file with
// no header is assumed to have them in this order.
struct Purpose : std::vector<Column> {
  size_t required = 2;  // This many leading columns are required, and the rest are optional.
};

// "user", "item" and so on.
std::string_view Name(Column column);

// Lower-case letters and digits alone, so that User-ID, user_id and userId are one name.
std::string Simplified(std::string_view name);
// The same without a unit in brackets or a leading word such as "variant" or "line item", so that
// "Variant Price (USD)" is a price.
std::string Unqualified(std::string_view name);
// Whether the word is among these, which have a space before and after each.
bool IsAmong(std::string_view word, std::string_view words);

// How well a name suits the column. Lower is better, and unset is not at all.
std::optional<size_t> RankOf(std::string_view name, Column column, const Purpose& purpose = {});
// A name of this rank or worse is for something that may stand in for an id, such as a title.
inline constexpr size_t kStandInRank = 1000;
bool IsUsualName(std::string_view name, Column column);
// Whether a user would want to hear that a column of this name is ignored.
bool LooksUseful(std::string_view name);

// The positions of the columns that have a usual name for it and are not taken, the best first.
std::vector<size_t> UsuallyNamed(std::span<const std::string> header, Column column,
                                 const Purpose& purpose, const ColumnMap& taken);

// How many of the purpose's columns these fields name, by a flag or by a usual name.
size_t CountNames(std::span<const std::string> fields, const Purpose& purpose,
                  const FileOptions& options);

// The column that a flag names, by its name or its position from 1. Unset for "none".
std::optional<size_t> ColumnByFlag(std::span<const std::string> header, Column column,
                                   const std::string& flag);
// The same for another option than --COLUMN-column.
std::optional<size_t> ColumnByFlag(std::span<const std::string> header, std::string_view option,
                                   const std::string& flag);

// Finds each wanted column by its flag, or else by name if there is a header, or else by position.
// Throws kFailedPrecondition, naming the flag to use, if a required column is missing or two match
// equally well. Columns already set in `map` are kept, unless a flag overrides them.
ColumnMap MapColumns(std::span<const std::string> header, std::span<const Record> sample,
                     const Purpose& purpose, const FileOptions& options, ColumnMap map = {});

// The values in one column of a sample that are not empty.
std::vector<std::string> ValuesOf(std::span<const Record> sample, std::optional<size_t> column);
// The same without words such as N/A.
std::vector<std::string> FilledValuesOf(std::span<const Record> sample,
                                        std::optional<size_t> column);

}  // namespace gingham
