#include "files/csv.h"

#include "files/records.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

// Whether the text starts as a formula does, after any apostrophes and spaces. A negative whole
// number is harmless, and stays as it is for programs that read the file.
bool NeedsEscape(std::string_view text) {
  const size_t first = text.find_first_not_of("' ");
  if (first == kNone) return false;
  text.remove_prefix(first);
  if (text[0] == '-' && text.size() > 1 && text.find_first_not_of("0123456789", 1) == kNone)
    return false;
  return std::string_view("=+-@\t\r\n").find(text[0]) != kNone;
}

}  // namespace

void AppendCsvText(std::string_view text, std::string& out) {
  const bool escape = NeedsEscape(text);
  // Every separator that a reader might detect is quoted.
  const bool quote = escape || text.find_first_of("\",;|\t\r\n \x1A") != kNone ||
                     text.find("::") != kNone || TrimSpaces(text) != text;
  if (quote) out += '"';
  if (escape) out += '\'';
  for (const char c : text) {
    if (c == '"') out += '"';
    out += c;
  }
  if (quote) out += '"';
}

void AddFormulaEscape(std::string& field) {
  if (NeedsEscape(field)) field.insert(field.begin(), '\'');
}

void UndoFormulaEscape(std::string& field) {
  if (field.starts_with('\'') && NeedsEscape(field)) field.erase(0, 1);
}

}  // namespace gingham
