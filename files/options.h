#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gingham {

// What a column holds.
enum class Column : uint8_t {
  kUser,
  kItem,
  kRating,
  kTime,
  kTitle,
  kKind,
  kAmount,
  kTags,
  kList,
  kPosition,
  kContext,
  kText,
  kVector,
  kAnonymous,
  kStatus
};
inline constexpr size_t kColumns = 15;

// One value for each kind of column.
template <typename T>
struct ByColumn : std::array<T, kColumns> {
  T& operator[](Column column) { return this->at(static_cast<size_t>(column)); }
  const T& operator[](Column column) const { return this->at(static_cast<size_t>(column)); }
};

enum class TimeFormat : uint8_t {
  kSeconds,
  kMilliseconds,
  kMicroseconds,
  kNanoseconds,
  kSpreadsheetDays,
  kDayFirst,
  kMonthFirst,
  kYearFirst
};

// Overrides for what is otherwise detected. They are the flags that docs/files.md lists.
struct FileOptions {
  std::string encoding;
  std::string separator;
  std::optional<bool> header;
  // A name from the header, a position from 1, or "none".
  ByColumn<std::string> columns;
  std::optional<char> decimal;  // '.' or ','.
  std::optional<TimeFormat> time_format;
  bool wide = false;                 // A row for each user and a column for each item.
  bool lists = false;                // A line for each user, with the items that the user liked.
  std::vector<size_t> skipped;       // With `wide`, `lists` or users, columns to skip, from 0.
  std::vector<std::string> unrated;  // Values that mean "not rated".
  std::string member;                // The file in an archive, or the sheet in a workbook.
  std::string kind;                  // Of every event in the file.
  // Names or positions of columns whose values are events' context, as "name:value".
  std::vector<std::string> context_columns;
  std::string user;  // Of every row in the file.
};

}  // namespace gingham
