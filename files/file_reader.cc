#include "files/file_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "files/csv.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kSampleRows = 5000;
constexpr size_t kSampleBytes = 8 << 20;

Purpose PurposeOf(Contents contents) {
  if (contents == Contents::kTitles) return {Column::kItem, Column::kTitle};
  if (contents == Contents::kPairs) return {Column::kUser, Column::kItem};
  return {Column::kUser, Column::kItem, Column::kRating, Column::kTime};
}

std::unique_ptr<Table> OpenTable(RecordReader& reader, const Purpose& purpose,
                                 const FileOptions& options) {
  std::string_view start = Trim(reader.Peek());
  if (options.wide) return Lengthen(OpenDelimited(reader, {}, options));
  if (ToLower(start.substr(0, 14)) == "%%matrixmarket") return OpenMatrixMarket(reader);
  // A comment or a code fence above JSON is then reported as a bad row.
  while (start.starts_with('#') || start.starts_with("//") || start.starts_with("```")) {
    start = Trim(start.substr(std::min(start.find_first_of("\r\n"), start.size())));
  }
  const std::string_view object = start.starts_with('[') ? Trim(start.substr(1)) : start;
  if (options.separator.empty() && object.starts_with('{') &&
      Trim(object.substr(1)).starts_with('"')) {
    return OpenJsonLines(reader);
  }
  return OpenDelimited(reader, purpose, options);
}

std::vector<Record> ReadSample(Table& table) {
  std::vector<Record> sample;
  size_t bytes = 0;
  for (Record record; sample.size() < kSampleRows && bytes < kSampleBytes && table.Next(record);) {
    for (const std::string& field : record.fields) bytes += sizeof(std::string) + field.size();
    sample.push_back(record);
  }
  return sample;
}

}  // namespace

FileReader::FileReader(std::unique_ptr<Source> bytes, Contents contents, const FileOptions& options)
    : purpose_(PurposeOf(contents)),
      reader_(AsUtf8(std::move(bytes), options.encoding)),
      table_(OpenTable(reader_, purpose_, options)) {
  std::vector<Record> sample = ReadSample(*table_);
  sample_.assign(sample.begin(), sample.end());
  if (sample.empty() && table_->header().empty()) return;
  std::erase_if(sample, [](const Record& record) { return !record.problem.empty(); });
  columns_ = MapColumns(table_->header(), sample, purpose_, options);
  ratings_ = RatingParser(ValuesOf(sample, columns_[Column::kRating]), options.decimal);
  std::vector<std::string> times = ValuesOf(sample, columns_[Column::kTime]);
  // Under export's own header a small number is seconds, although it may look like a date.
  if (table_->header() == std::vector<std::string>{"user", "item", "rating", "time"}) {
    std::erase_if(
        times, [](const std::string& time) { return ParseNumber(time) && !LooksLikeTime(time); });
  }
  times_ = TimeParser(times, options.time_format);
  for (const Record& record : sample) width_ = std::max(width_, record.fields.size());
}

bool FileReader::Next(FileRow& row) {
  if (!sample_.empty()) {
    record_ = std::move(sample_.front());
    sample_.pop_front();
  } else if (!table_->Next(record_)) {
    return false;
  }
  row.line = record_.line;
  row.problem = record_.problem;
  row.rating.value = 1;
  row.rating.time_ms.reset();
  for (const Column column : purpose_) {
    const std::optional<size_t> position = columns_[column];
    if (!position || !row.problem.empty()) continue;
    std::string missing;
    std::string& text = *position < record_.fields.size() ? record_.fields[*position] : missing;
    const std::string problem = Convert(column, text, row);
    if (problem.empty()) continue;
    row.problem =
        fmt::format("the {} {}{}{}", Name(column), text.empty() ? "" : Quote(text) + " ", problem,
                    IsUtf8(text) ? "" : "; pass --encoding, such as windows-1252");
  }
  return true;
}

std::string FileReader::Convert(Column column, std::string& text, FileRow& row) const {
  if (column == Column::kRating) {
    Parsed<double> rating = ratings_.Parse(text);
    row.rating.value = rating.value;
    return std::move(rating.problem);
  }
  if (column == Column::kTime) {
    if (text.empty()) return "";
    Parsed<int64_t> time = times_.Parse(text);
    row.rating.time_ms = time.value;
    return std::move(time.problem);
  }
  if (table_->is_delimited()) UndoFormulaEscape(text);
  if (column == Column::kTitle) return ProblemWithTitle(row.title = text).value_or("");
  return ProblemWithId(row.rating.ids[column == Column::kUser ? Side::kUsers : Side::kItems] = text)
      .value_or("");
}

std::string FileReader::Describe() const {
  std::string text = reader_.source().Describe();
  text += (text.empty() ? "" : ", ") + table_->description();
  if (!columns_[purpose_[0]]) return "no rows";
  const std::vector<std::string>& header = table_->header();
  const auto name_of = [&](size_t i) {
    return header.empty() || header[i].empty() ? fmt::format("column {}", i + 1) : Quote(header[i]);
  };
  for (const Column column : purpose_) {
    if (const std::optional<size_t> position = columns_[column]) {
      text += fmt::format("; {} is {}", Name(column), name_of(*position));
      if (column == Column::kRating && ratings_.decimal_comma()) text += " (decimal commas)";
      if (column == Column::kTime) text += fmt::format(" ({})", times_.Describe());
    } else if (column == Column::kRating) {
      text += "; no rating column, so every row is a like (see --rating-column)";
    }
  }
  constexpr size_t kMostListed = 8;
  size_t ignored = 0;
  for (size_t i = 0; i < (header.empty() ? width_ : header.size()) && ignored < kMostListed; ++i) {
    if (std::ranges::find(columns_, i) == columns_.end())
      text += (ignored++ == 0 ? "; ignoring " : ", ") + name_of(i);
  }
  return text;
}

}  // namespace gingham
