#include "files/file_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include <set>

#include "core/base/error.h"
#include "core/model/events.h"
#include "files/csv.h"
#include "files/own_headers.h"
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
  if (contents == Contents::kUsers) return {{kUser, kTags}, 1};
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
  std::string_view start = Trim(reader.Start());
  if (options.wide) return Lengthen(OpenDelimited(reader, {}, options), options);
  if (options.lists) return LengthenLists(OpenDelimited(reader, {}, options), options);
  if (ToLower(start.substr(0, 14)) == "%%matrixmarket") return OpenMatrixMarket(reader);
  // A comment or a code fence above JSON is then reported as a bad row.
  while (start.starts_with('#') || start.starts_with("//") || start.starts_with("```")) {
    start = Trim(start.substr(std::min(start.find_first_of("\r\n"), start.size())));
  }
  if (!options.separator.empty()) return OpenDelimited(reader, purpose, options);
  const std::string_view object = start.starts_with('[') ? Trim(start.substr(1)) : start;
  if (object.starts_with('{') && Trim(object.substr(1)).starts_with('"'))
    return OpenJson(reader, purpose, options);
  const std::string_view line = Trim(start.substr(0, start.find('\n')));
  if (start.starts_with('[')) {
    if (object.starts_with('[') ||
        (line.find(']') + 1 == line.size() && line.find(',') != std::string_view::npos)) {
      throw Misreading(
          "its rows are JSON arrays, and not objects",
          {{.purpose = "to read them as columns",
            .converter = object.starts_with('[') ? "jq -r '.[] | @csv'" : "jq -r @csv"}});
    }
  }
  if (const std::string lower = ToLower(start.substr(0, 9));
      lower.starts_with("<?xml") || lower.starts_with("<html") || lower == "<!doctype")
    Fail(ErrorCode::kFailedPrecondition, "this is a web page or XML, and not a table");
  return OpenDelimited(reader, purpose, options);
}

// "content" is a usual name for both an item and its text. Sentences beside an "id" are the text.
ColumnMap IdBesideText(std::span<const std::string> header, std::span<const Record> sample,
                       const FileOptions& options) {
  const auto place_of = [&](std::string_view name) -> size_t {
    return std::ranges::find(header, name, Simplified) - header.begin();
  };
  const std::vector<size_t> best = UsuallyNamed(header, Column::kItem, {{Column::kItem}, 1}, {});
  ColumnMap map;
  if (best.empty() || best[0] != place_of("content") || place_of("id") == header.size() ||
      !options.columns[Column::kItem].empty())
    return map;
  const std::vector<std::string> values = ValuesOf(sample, best[0]);
  const auto is_prose = [](const std::string& text) {
    return text.find(' ') != std::string::npos || text.size() > kLongestId;
  };
  if (2 * std::ranges::count_if(values, is_prose) > std::ssize(values))
    map[Column::kItem] = place_of("id");
  return map;
}

// From a pipe it takes the rows that have come, and waits only for the first.
std::deque<Record> ReadSample(Table& table, const RecordReader& reader) {
  std::deque<Record> sample;
  size_t bytes = 0;
  for (Record record; sample.size() < kSampleRows && bytes < kSampleBytes &&
                      (sample.empty() || !reader.Paused()) && table.Next(record);) {
    for (const std::string& field : record.fields) bytes += sizeof(std::string) + field.size();
    sample.push_back(record);
  }
  return sample;
}

}  // namespace

FileReader::FileReader(std::unique_ptr<ByteStream> bytes, Contents contents,
                       const FileOptions& options)
    : purpose_(PurposeOf(contents, options)),
      reader_(AsUtf8(std::move(bytes), options.encoding)),
      start_(reader_.Start().substr(0, 100)),
      table_(OpenTable(reader_, purpose_, options)),
      kind_(contents == Contents::kEvents && options.kind.empty() ? "event" : options.kind),
      unrated_(options.unrated) {
  sample_ = ReadSample(*table_, reader_);
  described_ = reader_.stream().Describe();
  if (sample_.empty() && table_->header().empty()) return;
  for (const std::string& text : unrated_) {
    if (const Parsed<double> value = RatingParser().Parse(text); value.problem.empty())
      unrated_values_.push_back(value.value);
  }
  // --user-column refers to the original table, and not to the one-rating rows made from it.
  FileOptions long_options = options;
  if (options.wide || options.lists) long_options.columns[Column::kUser].clear();
  Judge(contents, long_options);
}

void FileReader::Judge(Contents contents, const FileOptions& options) {
  const bool interactions = contents == Contents::kRatings || contents == Contents::kEvents;
  const bool as_written = table_->is_delimited() && !options.wide && !options.lists;
  std::vector<Record> records(sample_.begin(), sample_.end());
  if (interactions && as_written && table_->header().empty() && !options.header &&
      HasNumberedHeader(records)) {
    notes_.push_back(fmt::format(
        "line {} only numbers the columns, so it is skipped; if it is data, pass --no-header",
        records[0].line));
    records.erase(records.begin());
    sample_.pop_front();
  }
  const Sample judged(table_->header(), records);
  const std::vector<Record>& sample = judged.rows();
  width_ = judged.width();
  if (interactions && as_written) CheckShape(judged, records, start_, options);
  if (contents == Contents::kItems) columns_ = IdBesideText(table_->header(), sample, options);
  columns_ = interactions ? ChooseColumns(judged, purpose_, options, notes_)
                          : MapColumns(table_->header(), sample, purpose_, options, columns_);
  if (contents == Contents::kEvents) FindListColumns(sample, options);
  const Column value = contents == Contents::kEvents ? Column::kAmount : Column::kRating;
  ratings_ = RatingParser(ValuesOf(sample, columns_[value]), options.decimal);
  CheckFewKinds(ValuesOf(sample, columns_[Column::kKind]));
  FindOtherColumns(contents, sample, options);
  std::vector<std::string> times = ValuesOf(sample, columns_[Column::kTime]);
  // `gingham export` writes Unix seconds. Under its header, a small number must therefore not be
  // detected as a spreadsheet's date or a compact date.
  const std::vector<std::string>& header = table_->header();
  const auto is_list = [](const std::string& cell) { return cell.starts_with('['); };
  const bool exported =
      IsExportHeader(header) && (header.back() != "context" ||
                                 std::ranges::any_of(ValuesOf(sample, header.size() - 1), is_list));
  if (exported) {
    std::erase_if(
        times, [](const std::string& time) { return ParseNumber(time) && !LooksLikeTime(time); });
  }
  times_ = TimeParser(times, options.time_format);
  // The sample's rows are converted again when they are read, and must be counted once.
  auto fresh = std::tuple(odd_ids_, item_columns_, context_columns_);
  CheckMostAreGood(judged, options);
  std::tie(odd_ids_, item_columns_, context_columns_) = std::move(fresh);
  if (contents == Contents::kRatings) NoteRatings(judged, columns_, options, notes_);
  if (const std::optional<size_t> time = columns_[Column::kTime];
      time && !options.time_format && !exported)
    CheckTimes(judged, *time, times_, notes_);
}

void FileReader::FindOtherColumns(Contents contents, std::span<const Record> sample,
                                  const FileOptions& options) {
  if (contents == Contents::kItems) {
    item_columns_.emplace(*table_, sample, columns_, options, notes_);
  } else if (contents == Contents::kUsers) {
    user_columns_ = TagColumns::OfUsers(*table_, sample, columns_, options);
    columns_[Column::kTags].reset();
  } else if (contents == Contents::kEvents) {
    context_columns_ = TagColumns::OfContext(*table_, sample, columns_, options, notes_);
    if (context_columns_->empty()) context_columns_.reset();
  }
}

// Other systems' logs have columns of these names too, with their own ids or counting from 0. So a
// name alone is not enough: the values must look like Gingham's.
void FileReader::FindListColumns(std::span<const Record> sample, const FileOptions& options) {
  const std::vector<std::string>& header = table_->header();
  for (const Column column : {Column::kList, Column::kPosition}) {
    const std::string& flag = options.columns[column];
    if (header.empty() && flag.empty()) continue;
    const std::optional<size_t> found =
        MapColumns(header, sample, {{column}, 0}, options, columns_)[column];
    std::vector<std::string> values = ValuesOf(sample, found);
    FileRow row;
    const auto is_good = [&](std::string& text) { return Convert(column, text, row).empty(); };
    const bool ours = column == Column::kList
                          ? values.empty() || std::ranges::any_of(values, is_good)
                          : columns_[Column::kList] || std::ranges::all_of(values, is_good);
    if (!found || (flag.empty() && !ours)) continue;
    columns_[column] = found;
    purpose_.push_back(column);
  }
}

void FileReader::CheckMostAreGood(const Sample& sample, const FileOptions& options) {
  std::map<std::optional<Column>, std::pair<size_t, FileRow>> faults;  // How many, and the first.
  size_t rejected = 0;
  for (Record record : sample_) {
    FileRow row;
    const std::optional<Column> column = Convert(record, row);
    if (row.problem.empty()) continue;
    ++rejected;
    ++faults.try_emplace(column, 0, row).first->second.first;
  }
  if (sample_.size() < 10 || 2 * rejected <= sample_.size()) return;
  const auto& [column, fault] =
      *std::ranges::max_element(faults, {}, [](const auto& entry) { return entry.second.first; });
  // If the user chose that column or separator with a flag, accept the few good rows.
  const bool chosen = column ? !options.columns[*column].empty() : !options.separator.empty();
  if (chosen && rejected < sample_.size()) return;
  std::string cause =
      fmt::format("{} of the first {} rows would be rejected, such as line {}: {}", rejected,
                  sample_.size(), fault.second.line, fault.second.problem);
  const std::optional<size_t> position = column ? columns_[*column] : std::nullopt;
  if (!column && user_columns_) throw Misreading(cause + "; see --skip-column", {});
  if (!position) throw Misreading(cause + (table_->is_delimited() ? "; see --separator" : ""), {});
  const std::string flag = fmt::format("--{}-column", Name(*column));
  std::vector<Advice> advice;
  if (column == Column::kRating && sample[*position].actions)
    advice.push_back({"to store events, whose kinds each get a weight",
                      {"--events", "--kind-column", sample.FlagFor(position)},
                      flag});
  if (std::ranges::find(purpose_, *column) - purpose_.begin() >=
      static_cast<std::ptrdiff_t>(purpose_.required))
    advice.push_back({fmt::format("to do without the {}", Name(*column)), {flag, "none"}});
  if (rejected < sample_.size())
    advice.push_back({"to store the other rows", {flag, sample.FlagFor(position)}});
  if (advice.empty())
    cause += fmt::format("; if another column is the {}, pass {}", Name(*column), flag);
  throw Misreading(std::move(cause), std::move(advice));
}

bool FileReader::Next(FileRow& row) {
  if (!sample_.empty()) {
    record_ = std::move(sample_.front());
    sample_.pop_front();
  } else if (!table_->Next(record_)) {
    return false;
  }
  Convert(record_, row);
  return true;
}

std::optional<Column> FileReader::Convert(Record& record, FileRow& row) {
  row.line = record.line;
  row.problem = record.problem;
  row.unrated = false;
  row.rating.value = 1;
  row.rating.time_ms.reset();
  if (!kind_.empty()) row.kind = kind_;
  if (item_columns_) row.item = {};
  if (!columns_[Column::kList]) row.list_id.clear();
  row.position.reset();
  row.context.clear();
  for (const Column column : purpose_) {
    const std::optional<size_t> position = columns_[column];
    if (!position || !row.problem.empty() || column == Column::kTags) continue;
    std::string missing;
    std::string& text = *position < record.fields.size() ? record.fields[*position] : missing;
    const std::string problem = Convert(column, text, row);
    if (problem.empty()) continue;
    row.problem =
        fmt::format("the {} {}{}{}", Name(column), text.empty() ? "" : Quote(text) + " ", problem,
                    IsUtf8(text) ? "" : "; pass --encoding, such as windows-1252");
    return column;
  }
  if (row.problem.empty()) row.problem = ConvertOthers(record, row);
  return std::nullopt;
}

std::string FileReader::ConvertOthers(Record& record, FileRow& row) {
  if (context_columns_) return context_columns_->Read(record, row.context);
  if (user_columns_) {
    row.user = {row.rating.ids.users};
    if (user_columns_->AreGivenIn(record)) row.user.clear = {"tags"};
    return user_columns_->Read(record, row.user.tags);
  }
  if (!item_columns_) return "";
  row.item.id = row.rating.ids.items;
  const std::string problem = item_columns_->Read(record, row.item);
  return problem.empty() ? ProblemWithItem(row.item).value_or("") : problem;
}

std::string FileReader::Convert(Column column, std::string& text, FileRow& row) {
  if (column == Column::kRating) {
    Parsed<double> rating = ratings_.Parse(text);
    row.rating.value = rating.value;
    row.unrated = !unrated_.empty() &&
                  (rating.problem.empty() ? std::ranges::count(unrated_values_, rating.value)
                                          : std::ranges::count(unrated_, text)) > 0;
    return row.unrated ? "" : std::move(rating.problem);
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
  if (column == Column::kList) {
    // The rows of one list are mostly adjacent, so its id is checked once.
    if (text == row.list_id) return "";
    std::string problem = text.empty() ? "" : ProblemWithListId(text).value_or("");
    if (problem.empty()) row.list_id = text;
    return problem;
  }
  if (column == Column::kPosition) {
    if (text.empty()) return "";
    const double number = std::clamp(ParseNumber(text).value_or(0), 0.0, 1e9);
    row.position = number == std::floor(number) ? std::llround(number) : 0;
    return ProblemWithPosition(*row.position).value_or("");
  }
  if (table_->is_delimited()) UndoFormulaEscape(text);
  if (column == Column::kKind) return ProblemWithKind(row.kind = text).value_or("");
  if (column == Column::kTitle) {
    if (text.empty() && item_columns_ && !table_->is_delimited()) return "";
    return ProblemWithTitle(row.item.title.emplace(text)).value_or("");
  }
  if (!text.empty()) odd_ids_.Check(column, text);
  return ProblemWithId(row.rating.ids[column == Column::kUser ? Side::kUsers : Side::kItems] = text)
      .value_or("");
}

Notes FileReader::Warnings() const {
  Notes warnings = odd_ids_.Warnings();
  std::ranges::copy(table_->Warnings(), std::back_inserter(warnings));
  if (item_columns_) std::ranges::copy(item_columns_->Warnings(), std::back_inserter(warnings));
  if (context_columns_)
    std::ranges::copy(context_columns_->Warnings(), std::back_inserter(warnings));
  if (const std::string now = reader_.stream().Describe(); now != described_)
    warnings.push_back("further on it turned out to be " + now);
  return warnings;
}

std::string_view FileReader::RoleOf(size_t position) const {
  if (item_columns_) return item_columns_->RoleOf(position);
  if (user_columns_) return user_columns_->RoleOf(position);
  return context_columns_ ? context_columns_->RoleOf(position) : "";
}

std::string FileReader::Describe() const {
  std::string text = described_;
  text += (text.empty() ? "" : ", ") + table_->description();
  if (!columns_[purpose_[0]]) return "no rows";
  const auto name_of = [&](size_t i) { return ColumnName(table_->header(), i); };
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
  for (size_t i = 0; i < width_; ++i) {
    if (!RoleOf(i).empty()) text += fmt::format("; {} is {}", name_of(i), RoleOf(i));
  }
  constexpr size_t kMostListed = 8;
  size_t ignored = 0;
  for (size_t i = 0; i < width_ && ignored < kMostListed; ++i) {
    if (std::ranges::find(columns_, i) == columns_.end() && RoleOf(i).empty())
      text += (ignored++ == 0 ? "; ignoring " : ", ") + name_of(i);
  }
  return text;
}

}  // namespace gingham
