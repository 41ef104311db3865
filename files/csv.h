#pragma once

#include <string>
#include <string_view>

// Writes text into CSV so that a spreadsheet shows it as text and a reader gets it back exactly.

namespace gingham {

// Quotes the text if need be. Text that a spreadsheet would run as a formula gets an apostrophe in
// front, as does text that would be mistaken for such an escape.
void AppendCsvText(std::string_view text, std::string& out);

// These add that apostrophe to a field that has been unquoted, and remove it.
void AddFormulaEscape(std::string& field);
void UndoFormulaEscape(std::string& field);

}  // namespace gingham
