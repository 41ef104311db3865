#include "files/file_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include <set>

#include "core/base/error.h"
#include "core/model/events.h"
#include "files/csv.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kSampleRows = 5000;
constexpr size_t kSampleBytes = 8 << 20;

Purpose PurposeOf(Contents contents, const FileOptions& options) {
  using enum Column;
  if (contents == Contents::kTitles) return {{kItem, kTitle}};
  if (contents == Contents::kItems) return {{kItem, kTitle, kTags}, 1};
  if (contents == Contents::kPairs) return {{kUser, kItem}};
  if (contents == Contents::kRatings) return {{kUser, kItem, kRating, kTime}};
  if (options.kind.empty()) return {{kUser, kItem, kKind, kAmount, kTime}};
  return {{kUser, kItem, kAmount, kTime}};
}

// A store keeps its kinds for ever, so a wrong column must not use them up.
void CheckFewKinds(const std::vector<std::string>& sample) {
  if (std::set(sample.begin(), sample.end()).size() <= kMostEventKinds) return;
  Fail(ErrorCode::kFailedPrecondition,
       "the kind column has over {} different values, such as {}, and a store may have no more "
       "kinds; pass --kind-column or --kind",
       kMostEventKinds, Quote(sample[0]));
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
    return OpenJsonLines(reader, purpose);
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
    : purpose_(PurposeOf(contents, options)),
      reader_(AsUtf8(std::move(bytes), options.encoding)),
      table_(OpenTable(reader_, purpose_, options)),
      kind_(contents == Contents::kEvents && options.kind.empty() ? "event" : options.kind) {
  std::vector<Record> sample = ReadSample(*table_);
  sample_.assign(sample.begin(), sample.end());
  if (sample.empty() && table_->header().empty()) return;
  std::erase_if(sample, [](const Record& record) { return !record.problem.empty(); });
  columns_ = MapColumns(table_->header(), sample, purpose_, options);
  const Column value = contents == Contents::kEvents ? Column::kAmount : Column::kRating;
  ratings_ = RatingParser(ValuesOf(sample, columns_[value]), options.decimal);
  CheckFewKinds(ValuesOf(sample, columns_[Column::kKind]));
  if (contents == Contents::kItems) item_columns_.emplace(*table_, sample, columns_, options);
  std::vector<std::string> times = ValuesOf(sample, columns_[Column::kTime]);
  // Under export's own header a small number is seconds, although it may look like a date.
  if (table_->header() == std::vector<std::string>{"user", "item", "rating", "time"} ||
      table_->header() == std::vector<std::string>{"user", "item", "kind", "amount", "time"}) {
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
  if (!kind_.empty()) row.kind = kind_;
  if (item_columns_) row.item = {};
  for (const Column column : purpose_) {
    const std::optional<size_t> position = columns_[column];
    if (!position || !row.problem.empty() || column == Column::kTags) continue;
    std::string missing;
    std::string& text = *position < record_.fields.size() ? record_.fields[*position] : missing;
    const std::string problem = Convert(column, text, row);
    if (problem.empty()) continue;
    row.problem =
        fmt::format("the {} {}{}{}", Name(column), text.empty() ? "" : Quote(text) + " ", problem,
                    IsUtf8(text) ? "" : "; pass --encoding, such as windows-1252");
  }
  if (!item_columns_ || !row.problem.empty()) return true;
  row.item.id = row.rating.ids.items;
  row.problem = item_columns_->Read(record_, row.item);
  if (row.problem.empty()) row.problem = ProblemWithItem(row.item).value_or("");
  return true;
}

std::string FileReader::Convert(Column column, std::string& text, FileRow& row) const {
  if (column == Column::kRating) {
    Parsed<double> rating = ratings_.Parse(text);
    row.rating.value = rating.value;
    return std::move(rating.problem);
  }
  if (column == Column::kAmount) {
    if (text.empty()) return "";
    const Parsed<double> amount = ratings_.Parse(text);
    row.rating.value = amount.value;
    return AsNumberProblem(amount.problem);
  }
  if (column == Column::kTime) {
    if (text.empty()) return "";
    Parsed<int64_t> time = times_.Parse(text);
    row.rating.time_ms = time.value;
    return std::move(time.problem);
  }
  if (table_->is_delimited()) UndoFormulaEscape(text);
  if (column == Column::kKind) return ProblemWithKind(row.kind = text).value_or("");
  if (column == Column::kTitle) {
    if (text.empty() && item_columns_ && !table_->is_delimited()) return "";
    return ProblemWithTitle(row.item.title.emplace(text)).value_or("");
  }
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
    if (column == Column::kTags) continue;
    if (const std::optional<size_t> position = columns_[column]) {
      text += fmt::format("; {} is {}", Name(column), name_of(*position));
      if ((column == Column::kRating || column == Column::kAmount) && ratings_.decimal_comma())
        text += " (decimal commas)";
      if (column == Column::kTime) text += fmt::format(" ({})", times_.Describe());
    } else if (column == Column::kRating) {
      text += "; no rating column, so every row is a like (see --rating-column)";
    } else if (column == Column::kKind) {
      text += "; no kind column, so every kind is \"event\" (see --kind and --kind-column)";
    } else if (column == Column::kTime && !kind_.empty()) {
      text +=
          "; no time column, so repeats may merge and a second import adds to the first (see "
          "--time-column)";
    }
  }
  const size_t width = header.empty() ? width_ : header.size();
  const auto role_of = [&](size_t i) { return item_columns_ ? item_columns_->RoleOf(i) : ""; };
  for (size_t i = 0; i < width; ++i) {
    if (!role_of(i).empty()) text += fmt::format("; {} is {}", name_of(i), role_of(i));
  }
  constexpr size_t kMostListed = 8;
  size_t ignored = 0;
  for (size_t i = 0; i < width && ignored < kMostListed; ++i) {
    if (std::ranges::find(columns_, i) == columns_.end() && role_of(i).empty())
      text += (ignored++ == 0 ? "; ignoring " : ", ") + name_of(i);
  }
  return text;
}

}  // namespace gingham
