#include "files/file_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "files/id_columns.h"

namespace gingham {

FileReader::FileReader(std::unique_ptr<ByteStream> bytes, Contents contents, FileOptions options)
    : reader_(AsUtf8(std::move(bytes), options.encoding)),
      start_(reader_.Start().substr(0, 100)),
      table_(OpenTable(reader_, PurposeOf(contents, options), options)) {
  constexpr size_t kSampleRows = 5000;
  constexpr size_t kSampleBytes = 8 << 20;
  // --user-column refers to the original table, and not to the one-rating rows made from it.
  if (options.wide || options.lists) options.columns[Column::kUser].clear();
  if (!options.user.empty())
    table_ = WithUser(std::move(table_), options.user, options.columns[Column::kUser]);
  // From a pipe it takes the rows that have come, and waits only for the first.
  for (size_t size = 0;
       ahead_.size() < kSampleRows && size < kSampleBytes && ReadAhead(ahead_.empty());) {
    for (const std::string& field : ahead_.back().fields)
      size += sizeof(std::string) + field.size();
  }
  if (ahead_.empty() && failure_) std::rethrow_exception(failure_);
  described_ = reader_.stream().Describe();
  if (!ahead_.empty() || !table_->header().empty()) Judge(contents, options);
}

bool FileReader::ReadAhead(bool wait) try {
  if (failure_ || (!wait && reader_.Paused() && !table_->has_rows_ready())) return false;
  Record record;
  if (!table_->Next(record)) return false;
  ahead_.push_back(std::move(record));
  return true;
} catch (const CutShort&) {
  failure_ = std::current_exception();
  return false;
}

void FileReader::Judge(Contents contents, const FileOptions& options) {
  const bool interactions = contents == Contents::kRatings || contents == Contents::kEvents;
  const bool as_written = table_->is_delimited() && !options.wide && !options.lists;
  std::vector<Record> records(ahead_.begin(), ahead_.end());
  if (interactions && as_written && table_->header().empty() && !options.header &&
      HasNumberedHeader(records)) {
    notes_.push_back(fmt::format(
        "line {} only numbers the columns, so it is skipped; if it is data, pass --no-header",
        records[0].line));
    records.erase(records.begin());
    ahead_.pop_front();
  }
  const Sample sample(table_->header(), records);
  width_ = sample.width();
  if (interactions && as_written) CheckShape(sample, records, start_, options);
  const Purpose purpose = PurposeOf(contents, options);
  ColumnMap columns = ChooseIds(sample, purpose, options, table_->item_column(), notes_);
  columns = interactions ? ChooseColumns(sample, purpose, options, columns, notes_)
                         : MapColumns(sample.header(), sample.rows(), purpose, options, columns);
  CheckMostAreGood(parser_.emplace(*table_, sample, contents, columns, options, notes_), sample,
                   contents, options);
  if (contents == Contents::kRatings) NoteRatings(sample, columns, options, notes_);
}

// `trial` is a copy, because the sample's rows are parsed again when they are read.
void FileReader::CheckMostAreGood(RowParser trial, const Sample& sample, Contents contents,
                                  const FileOptions& options) const {
  std::map<std::optional<Column>, std::pair<size_t, FileRow>> faults;  // How many, and the first.
  size_t rows = 0;
  size_t rejected = 0;
  for (Record record : ahead_) {
    if (trial.joins()) trial.StartItem(record);
    FileRow row;
    const std::optional<Column> column = trial.Parse(record, row);
    rows += row.skipped ? 0 : 1;
    if (row.problem.empty()) continue;
    ++rejected;
    ++faults.try_emplace(column, 0, row).first->second.first;
  }
  if (rows < 10 || 2 * rejected <= rows) return;
  const auto& [column, fault] =
      *std::ranges::max_element(faults, {}, [](const auto& entry) { return entry.second.first; });
  // If the user chose that column or separator with a flag, accept the few good rows.
  const bool chosen = column ? !options.columns[*column].empty() : !options.separator.empty();
  if (chosen && rejected < rows) return;
  std::string cause = fmt::format("{} of the first {} rows would be rejected, such as line {}: {}",
                                  rejected, rows, fault.second.line, fault.second.problem);
  const std::optional<size_t> position = column ? trial.columns()[*column] : std::nullopt;
  if (!column && contents == Contents::kUsers) throw Misreading(cause + "; see --skip-column", {});
  if (!position) throw Misreading(cause + (table_->is_delimited() ? "; see --separator" : ""), {});
  const std::string flag = fmt::format("--{}-column", Name(*column));
  std::vector<Advice> advice;
  if (column == Column::kRating && sample[*position].actions)
    advice.push_back({"to store events, whose kinds each get a weight",
                      {"--events", "--kind-column", sample.FlagFor(position)},
                      flag});
  if (std::ranges::find(trial.purpose(), *column) - trial.purpose().begin() >=
      static_cast<std::ptrdiff_t>(trial.purpose().required))
    advice.push_back({fmt::format("to do without the {}", Name(*column)), {flag, "none"}});
  if (rejected < rows)
    advice.push_back({"to store the other rows", {flag, sample.FlagFor(position)}});
  if (advice.empty())
    cause += fmt::format("; if another column is the {}, pass {}", Name(*column), flag);
  throw Misreading(std::move(cause), std::move(advice));
}

bool FileReader::Next(FileRow& row) {
  if (!parser_) return false;
  if (!ahead_.empty()) {
    record_ = std::move(ahead_.front());
    ahead_.pop_front();
  } else if (failure_) {
    std::rethrow_exception(failure_);
  } else if (!table_->Next(record_)) {
    return false;
  }
  if (parser_->joins()) {
    parser_->StartItem(record_);
    while ((!ahead_.empty() || ReadAhead(false)) && parser_->Join(record_, ahead_.front()))
      ahead_.pop_front();
  }
  parser_->Parse(record_, row);
  return true;
}

std::vector<MergeUsers> FileReader::TakeMerges() {
  return parser_ ? parser_->TakeMerges() : std::vector<MergeUsers>();
}

Notes FileReader::Warnings() const {
  Notes warnings = parser_ ? parser_->Warnings() : Notes();
  std::ranges::copy(table_->Warnings(), std::back_inserter(warnings));
  if (const std::string now = reader_.stream().Describe(); now != described_)
    warnings.push_back("further on it turned out to be " + now);
  return warnings;
}

std::string FileReader::Describe() const {
  if (!parser_) return "no rows";
  return described_ + (described_.empty() ? "" : ", ") + table_->description() +
         parser_->Describe(table_->header(), width_);
}

}  // namespace gingham
