#include "service/cli/output.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "files/cells.h"
#include "files/csv.h"
#include "service/cli/setters.h"
#include "storage/files.h"
#include "text/text.h"

namespace gingham {
namespace {

using List = std::vector<std::string>;
using Vector = std::vector<float>;

// A table is aligned and printed this many rows at a time, so that long output streams.
constexpr size_t kRowsAligned = 2000;

// Numbers and booleans, which look the same in every format.
void AppendPlain(const Value& value, std::string& out) {
  if (const auto* truth = std::get_if<bool>(&value)) out += *truth ? "true" : "false";
  if (const auto* number = std::get_if<int64_t>(&value)) out += std::to_string(*number);
  if (const auto* number = std::get_if<uint64_t>(&value)) out += std::to_string(*number);
  if (const auto* number = std::get_if<double>(&value))
    fmt::format_to(std::back_inserter(out), "{}", *number);
}

void AppendJson(const Value& value, std::string& out) {
  const auto* number = std::get_if<double>(&value);
  if (value.index() == 0 || (number != nullptr && !std::isfinite(*number))) {
    out += "null";
  } else if (const auto* text = std::get_if<std::string>(&value)) {
    out += JsonString(*text);
  } else if (const auto* list = std::get_if<List>(&value)) {
    out += '[';
    for (const std::string& entry : *list)
      out += (&entry == list->data() ? "" : ",") + JsonString(entry);
    out += ']';
  } else if (const auto* tally = std::get_if<CountsByName>(&value)) {
    List entries;
    for (const auto& [name, count] : *tally)
      entries.push_back(fmt::format("{}:{}", JsonString(name), count));
    out += fmt::format("{{{}}}", fmt::join(entries, ","));
  } else if (const auto* vector = std::get_if<Vector>(&value)) {
    fmt::format_to(std::back_inserter(out), "[{}]", fmt::join(*vector, ","));
  } else {
    AppendPlain(value, out);
  }
}

// A file gets text exactly as it is. A terminal would obey its control characters.
void AppendCsv(const Value& value, bool terminal, std::string& out) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    terminal ? AppendCsvText(Printable(*text), out) : AppendCsvText(*text, out);
  } else if (std::holds_alternative<List>(value) || std::holds_alternative<CountsByName>(value) ||
             std::holds_alternative<Vector>(value)) {
    std::string json;
    AppendJson(value, json);
    AppendCsvText(json, out);
  } else {
    AppendPlain(value, out);
  }
}

std::string Abridged(std::span<const float> vector) {
  constexpr size_t kShown = 3;
  if (vector.empty()) return "-";
  if (vector.size() <= kShown) return fmt::format("{:.3g}", fmt::join(vector, " "));
  return fmt::format("{:.3g} ... ({} numbers)", fmt::join(vector.first(kShown), " "),
                     vector.size());
}

std::string ForPeople(const Value& value, bool exact) {
  if (value.index() == 0) return "-";
  if (const auto* text = std::get_if<std::string>(&value)) return Printable(*text);
  if (const auto* list = std::get_if<List>(&value))
    return Printable(fmt::format("{}", fmt::join(*list, "; ")));
  if (const auto* tally = std::get_if<CountsByName>(&value)) {
    List entries;
    for (const auto& [name, count] : *tally) entries.push_back(fmt::format("{}={}", name, count));
    return entries.empty() ? "-" : Printable(fmt::format("{}", fmt::join(entries, ",")));
  }
  if (const auto* vector = std::get_if<Vector>(&value)) return Abridged(*vector);
  const auto* number = std::get_if<double>(&value);
  if (number != nullptr && !exact)
    return std::abs(*number) >= 1000 && std::abs(*number) < 1e15 ? fmt::format("{:.0f}", *number)
                                                                 : fmt::format("{:.4g}", *number);
  std::string text;
  AppendPlain(value, text);
  return text;
}

std::FILE* OpenForWriting(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "we");
  if (file == nullptr) FailOnFile("write", path);
  return file;
}

}  // namespace

void AddFormatOption(Syntax& syntax, Format& format) {
  syntax.Add(
      "format", "table|csv|jsonl",
      format == Format::kCsv ? "How to print the result (csv)" : "How to print the result (table)",
      Choice<Format>(format, {"table", "csv", "jsonl"}));
}

Output::Output(Format format, std::vector<std::string> keys, std::FILE* file, bool exact)
    : format_(format),
      keys_(std::move(keys)),
      file_(file),
      exact_(exact),
      terminal_(::isatty(::fileno(file)) != 0),
      widths_(keys_.size()) {
  if (format != Format::kJsonLines) Add({keys_.begin(), keys_.end()});
  // A key may be a user's name for a number.
  if (format == Format::kJsonLines) std::ranges::transform(keys_, keys_.begin(), JsonString);
}

void Output::Add(const std::vector<Value>& row) {
  if (format_ == Format::kTable) {
    AddTableRow(row);
    return;
  }
  for (size_t i = 0; i < row.size(); ++i) {
    if (i > 0) text_ += ',';
    if (format_ == Format::kCsv) {
      AppendCsv(row[i], terminal_, text_);
      continue;
    }
    text_.append(i == 0 ? "{" : "").append(keys_[i]).append(":");
    AppendJson(row[i], text_);
  }
  text_ += format_ == Format::kCsv ? "\n" : "}\n";
  if (text_.size() >= 1 << 16) Write();
}

void Output::AddTableRow(const std::vector<Value>& row) {
  std::vector<std::string>& cells = unaligned_.emplace_back();
  for (size_t i = 0; i < row.size(); ++i) {
    cells.push_back(ForPeople(row[i], exact_));
    widths_[i] = std::max(widths_[i], DisplayWidth(cells[i]));
  }
  if (unaligned_.size() == kRowsAligned) AlignRows();
}

void Output::AlignRows() {
  for (const std::vector<std::string>& cells : std::exchange(unaligned_, {})) {
    for (size_t i = 0; i + 1 < cells.size(); ++i)
      text_ += fmt::format("{:<{}}  ", cells[i], widths_[i]);
    text_ += cells.back() + '\n';
  }
  Write();
}

void Output::Write() {
  if (std::fwrite(text_.data(), 1, text_.size(), file_) != text_.size())
    FailOnFile("write", "the output");
  text_.clear();
}

void Output::Finish() {
  AlignRows();
  if (std::fflush(file_) != 0) FailOnFile("write", "the output");
}

Value LongText(Format format, const std::string& text) {
  constexpr size_t kShown = 40;  // Bytes.
  if (format != Format::kTable || text.size() <= kShown) return ValueIf(!text.empty(), text);
  return std::string(CutText(text, kShown)) + "...";
}

CsvFile::CsvFile(const std::string& path, std::vector<std::string> keys)
    : file_(OpenForWriting(path), std::fclose),
      output_(Format::kCsv, std::move(keys), file_.get()) {}

void Print(Format format, const Summary& summary) {
  std::vector<std::string> keys;
  std::vector<Value> values;
  for (const auto& [key, value] : summary) {
    if (format == Format::kTable && value.index() == 0) continue;
    keys.push_back(key);
    values.push_back(value);
  }
  // As a list, the first entry takes the place of the heading.
  const bool list = format == Format::kTable;
  Output output(format, list ? List{keys[0], ForPeople(values[0], false)} : keys);
  if (!list) output.Add(values);
  for (size_t i = 1; list && i < keys.size(); ++i) output.Add({keys[i], values[i]});
  output.Finish();
}

}  // namespace gingham
