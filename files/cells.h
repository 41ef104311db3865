#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "files/values.h"

// Reads the cells of records: lists of tags, prices, texts and vectors.

namespace gingham {

// Whether the cell is empty, or has a word such as NULL.
bool MeansNothing(std::string_view text);

// These stand in a table for what has no text: a JSON array that is no list, and a workbook's
// formula with no saved value. The first is not UTF-8, and so is never a valid id.
inline constexpr std::string_view kArrayCell = "[\xFF]";
inline constexpr std::string_view kUnsavedFormula = "#UNSAVED!";
// What is wrong with one of those, or with a spreadsheet's error such as #REF!. Otherwise empty.
std::string_view FaultIn(std::string_view text);
// Whether it is what analytics and spreadsheets write in place of an id, such as "(not set)".
bool IsPlaceholder(std::string_view text);

// Takes off a currency's sign or code, and thousands separators that cannot be decimal marks.
std::string Unformatted(std::string_view text);
// Whether most of a column's values are numbers, or true and false.
bool HoldsNumbers(const std::vector<std::string>& values);

// The entries of a JSON array of strings, exactly. Unset if the text is anything else.
std::optional<std::vector<std::string>> ParseStrings(std::string_view text);
// Chooses the characters that separate tags. It prefers | and ; because tags often contain commas.
std::string SeparatorsIn(const std::vector<std::string>& values);
// The parts of a list in brackets, or else those between the separators. They are not trimmed.
std::vector<std::string> SplitTags(std::string_view text, const std::string& separators);

// The levels of a category such as "Clothing > Socks", or nothing if it is no such path.
std::vector<std::string> LevelsOf(std::string_view tag);

// The text of some HTML, without its elements.
std::string WithoutMarkup(std::string_view html);
// The longest start of UTF-8 text that has at most this many bytes and ends with a whole character.
std::string_view CutText(std::string_view text, size_t bytes);

// Numbers between commas, semicolons, bars or spaces, with or without brackets around them. They
// may be NaN or infinite, and a missing one is NaN. The problem names the place, as in "vector[2]".
Parsed<std::vector<float>> ParseVector(std::string_view text);

}  // namespace gingham
