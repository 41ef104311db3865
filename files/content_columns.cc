#include "files/content_columns.h"

#include <fmt/format.h>

#include <algorithm>

#include "files/cells.h"
#include "files/csv.h"
#include "files/own_headers.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

// The length that most of the vectors have, which of two is the earlier, and 0 if there are none.
// Unset if most of the values are not vectors.
std::optional<size_t> UsualLength(const std::vector<std::string>& values) {
  std::vector<size_t> lengths;
  std::map<size_t, size_t> counts;
  size_t others = 0;
  for (const std::string& value : values) {
    const Parsed<std::vector<float>> vector = ParseVector(value);
    if (!vector.problem.empty()) {
      ++others;
    } else if (!vector.value.empty()) {
      ++counts[lengths.emplace_back(vector.value.size())];
    }
  }
  if (others > lengths.size()) return std::nullopt;
  if (lengths.empty()) return 0;
  return *std::ranges::max_element(lengths, {}, [&](size_t length) { return counts[length]; });
}

}  // namespace

ContentColumns::ContentColumns(const Table& table, std::span<const Record> sample,
                               const ColumnMap& map, const FileOptions& options, Notes& notes)
    : delimited_(table.is_delimited()) {
  const std::vector<std::string>& header = table.header();
  exact_ = IsItemsHeader(header) && header.end()[-2] == "text" && header.back() == "vector";
  const auto find = [&](Column column, size_t place_from_end) -> std::optional<size_t> {
    const std::string& flag = options.columns[column];
    if (!flag.empty()) return ColumnByFlag(header, column, flag);
    if (exact_) return header.size() - place_from_end;
    for (const size_t i : UsuallyNamed(header, column, {}, map)) {
      const std::vector<std::string> values = FilledValuesOf(sample, i);
      if (!HoldsNumbers(values) && !(values.empty() && IsItemsHeader(header))) return i;
    }
    return std::nullopt;
  };
  text_ = find(Column::kText, 2);
  text_is_html_ = !exact_ && text_ && *text_ < header.size() &&
                  ToLower(header[*text_]).find("html") != std::string::npos;
  text_is_named_ = !options.columns[Column::kText].empty();
  vector_ = find(Column::kVector, 1);
  const std::optional<size_t> length = UsualLength(FilledValuesOf(sample, vector_));
  vector_length_ = length.value_or(0);
  if (!vector_ || !options.columns[Column::kVector].empty() ||
      (length && *length <= kLongestVector))
    return;
  notes.push_back(fmt::format("{} is ignored, since it does not hold vectors of up to {} numbers",
                              ColumnName(header, *vector_), kLongestVector));
  vector_.reset();
}

std::string ContentColumns::Read(Record& record, ItemChange& item) {
  const auto is_given = [&](size_t position) {
    if (record.fields.size() <= position) record.fields.resize(position + 1);
    return delimited_ || !record.fields[position].empty();
  };
  if (vector_ && is_given(*vector_)) {
    std::string problem = ReadVector(record.fields[*vector_], item);
    if (!problem.empty()) return problem;
  }
  return text_ && is_given(*text_) ? ReadText(record.fields[*text_], record.line, item) : "";
}

std::string ContentColumns::ReadText(std::string text, uint64_t line, ItemChange& item) {
  if (delimited_) UndoFormulaEscape(text);
  if (!exact_ && MeansNothing(text)) text.clear();
  if (const auto paragraphs = exact_ ? std::nullopt : ParseStrings(text))
    text = fmt::format("{}", fmt::join(*paragraphs, "\n"));
  if (text_is_html_ || (!exact_ && !text_is_named_ && text.starts_with("<p>")))
    text = WithoutMarkup(text);
  if (!IsUtf8(text)) {
    if (text_is_named_) return "the text is not UTF-8; pass --encoding, such as windows-1252";
    garbled_.Add(line);
    return "";
  }
  if (!text_is_named_ && text.size() > kLongestText) {
    cut_.Add(line);
    text.resize(CutText(text, kLongestText).size());
  }
  item.text = std::move(text);
  return "";
}

std::string ContentColumns::ReadVector(const std::string& text, ItemChange& item) {
  Parsed<std::vector<float>> vector;
  if (!MeansNothing(text)) vector = ParseVector(text);
  if (!vector.problem.empty()) return vector.problem;
  item.vector = std::move(vector.value);
  if (item.vector.empty()) item.clear.emplace_back("vector");
  if (vector_length_ == 0) vector_length_ = item.vector.size();
  if (item.vector.empty() || item.vector.size() == vector_length_) return "";
  return fmt::format("vector has {} numbers, and the file's others have {}", item.vector.size(),
                     vector_length_);
}

std::string_view ContentColumns::RoleOf(size_t position) const {
  return position == text_ ? "the text" : (position == vector_ ? "the vector" : "");
}

Notes ContentColumns::Warnings() const {
  Notes warnings;
  cut_.Report(fmt::format("the text was cut to the limit of {} bytes", kLongestText), warnings);
  garbled_.Report("the text was left out, since it is not UTF-8 (see --encoding)", warnings);
  return warnings;
}

}  // namespace gingham
