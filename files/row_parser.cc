#include "files/row_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/base/error.h"
#include "core/model/kind_names.h"
#include "files/cells.h"
#include "files/csv.h"
#include "files/own_headers.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

// A store keeps its kinds for ever, so a wrong column must not use them up.
void CheckFewKinds(const Sample& sample, const ColumnMap& columns) {
  const std::optional<size_t> kind = columns[Column::kKind];
  const size_t item = columns[Column::kItem].value_or(0);
  std::set<std::string_view> kinds;
  for (const Record& row : sample.rows()) {
    if (kind && std::max(*kind, item) < row.fields.size() && !row.fields[item].empty())
      kinds.insert(row.fields[*kind]);
  }
  kinds.erase("");
  if (kinds.size() <= kMostEventKinds) return;
  Fail(ErrorCode::kFailedPrecondition,
       "the kind column has over {} different values, such as {}, and a store may have no more "
       "kinds; pass --kind-column or --kind",
       kMostEventKinds, Quote(*kinds.begin()));
}

// Other programs use the same plain names, so the values must be in Gingham's forms too.
bool IsOwnFile(const Sample& sample, Contents contents) {
  const std::vector<std::string>& header = sample.header();
  const auto values = [&](std::string_view name) {
    return ValuesOf(sample.rows(), std::ranges::find(header, name) - header.begin());
  };
  const auto is_list = [](const std::string& cell) { return cell.starts_with('['); };
  const auto is_number = [](const std::string& cell) { return ParseNumber(cell).has_value(); };
  if (IsExportHeader(header)) {
    return std::ranges::all_of(values("time"), is_number) &&
           (header.back() != "context" || std::ranges::any_of(values("context"), is_list));
  }
  return IsItemsHeader(header) || (contents == Contents::kTitles && IsTitlesHeader(header)) ||
         (IsUsersHeader(header) && std::ranges::all_of(values("tags"), is_list));
}

}  // namespace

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

RowParser::RowParser(const Table& table, const Sample& sample, Contents contents,
                     const ColumnMap& columns, const FileOptions& options, Notes& notes)
    : contents_(contents),
      purpose_(PurposeOf(contents, options)),
      columns_(columns),
      delimited_(table.is_delimited()),
      exact_(IsOwnFile(sample, contents)),
      kind_(contents == Contents::kEvents && options.kind.empty() ? "event" : options.kind),
      unrated_(options.unrated),
      skipped_(sample, columns) {
  for (const std::string& text : unrated_) {
    if (const Parsed<double> value = RatingParser().Parse(text); value.problem.empty())
      unrated_values_.push_back(value.value);
  }
  if (contents == Contents::kEvents) FindListColumns(sample, options);
  const Column value = contents == Contents::kEvents ? Column::kAmount : Column::kRating;
  ratings_ = RatingParser(ValuesOf(sample.rows(), columns_[value]), options.decimal,
                          table.has_semicolons());
  CheckFewKinds(sample, columns_);
  FindOtherColumns(table, sample, options, notes);

  std::vector<std::string> times = ValuesOf(sample.rows(), columns_[Column::kTime]);
  // `gingham export` writes Unix seconds, so a small number is no spreadsheet's or compact date.
  if (exact_) std::erase_if(times, [](const std::string& time) { return !LooksLikeTime(time); });
  times_ = TimeParser(times, options.time_format);
  if (const std::optional<size_t> time = columns_[Column::kTime];
      time && !options.time_format && !exact_)
    CheckTimes(sample, *time, times_, notes);
}

void RowParser::FindOtherColumns(const Table& table, const Sample& sample,
                                 const FileOptions& options, Notes& notes) {
  const bool interactions = contents_ == Contents::kRatings || contents_ == Contents::kEvents;
  if (interactions || contents_ == Contents::kUsers)
    visitors_.emplace(sample, options, columns_, notes);
  if (!columns_[Column::kAnonymous]) visitors_.reset();
  if (delimited_ && !exact_ && (interactions || contents_ == Contents::kItems))
    continuation_ = Continuation::Find(sample, columns_, !interactions, notes);
  // A rating of an order says more than its status does.
  if (interactions && !columns_[Column::kRating]) status_.emplace(sample, columns_, options);
  if (status_ && status_->empty()) status_.reset();

  if (contents_ == Contents::kItems) {
    item_columns_.emplace(table, sample, columns_, options, notes);
    joins_ = continuation_ && continuation_->key() == columns_[Column::kItem];
  } else if (contents_ == Contents::kUsers) {
    user_columns_ = TagColumns::OfUsers(table, sample.rows(), columns_, options);
    columns_[Column::kTags].reset();
  } else if (contents_ == Contents::kEvents) {
    context_columns_ = TagColumns::OfContext(table, sample.rows(), columns_, options, notes);
    if (context_columns_->empty()) context_columns_.reset();
  }
}

// Other systems' logs have columns of these names too, with their own ids or counting from 0. So a
// name alone is not enough: the values must look like Gingham's.
void RowParser::FindListColumns(const Sample& sample, const FileOptions& options) {
  const std::vector<std::string>& header = sample.header();
  for (const Column column : {Column::kList, Column::kPosition}) {
    const std::string& flag = options.columns[column];
    if (header.empty() && flag.empty()) continue;
    const std::optional<size_t> found =
        MapColumns(header, sample.rows(), {{column}, 0}, options, columns_)[column];
    std::vector<std::string> values = ValuesOf(sample.rows(), found);
    FileRow row;
    const auto is_good = [&](std::string& text) { return Parse(column, text, row).empty(); };
    const bool ours = column == Column::kList
                          ? values.empty() || std::ranges::any_of(values, is_good)
                          : columns_[Column::kList] || std::ranges::all_of(values, is_good);
    if (!found || (flag.empty() && !ours)) continue;
    columns_[column] = found;
    purpose_.push_back(column);
  }
}

void RowParser::StartItem(Record& first) {
  if (continuation_) continuation_->Fill(first);
}

bool RowParser::Join(Record& first, const Record& next) const {
  if (!continuation_ || !item_columns_ || !continuation_->Continues(next) ||
      skipped_.LooksLikeTotal(next))
    return false;
  item_columns_->Join(first, next);
  return true;
}

std::optional<Column> RowParser::Parse(Record& record, FileRow& row) {
  Reset(record, row);
  if ((item_columns_ || user_columns_) && !exact_ && skipped_.IsTotal(record)) {
    row.skipped = true;
    return std::nullopt;
  }
  const bool continues = continuation_ && continuation_->Continues(record);
  if (continuation_ && !joins_) continuation_->Fill(record);
  if (visitors_) visitors_->StandIn(record);
  const std::optional<Column> fault = ParseColumns(record, row);
  if (row.problem.empty() && (context_columns_ || user_columns_ || item_columns_))
    row.problem = ParseOthers(record, row);
  if (fault && !exact_ && skipped_.Excuses(record, continues && item_columns_)) {
    row.problem.clear();
    row.skipped = true;
  }
  if (!row.problem.empty()) return fault;
  if (visitors_ && fault != Column::kUser)
    visitors_->Link(record, row.rating.ids.users, delimited_);
  if (status_ && !row.skipped) ApplyStatus(record, row);
  if (!row.rating.time_ms && columns_[Column::kTime] && !row.skipped) timeless_.Add(record.line);
  return std::nullopt;
}

void RowParser::Reset(const Record& record, FileRow& row) const {
  row.line = record.line;
  if (!row.problem.empty() || !record.problem.empty()) row.problem = record.problem;
  row.unrated = row.skipped = false;
  row.rating.value = 1;
  row.rating.time_ms.reset();
  if (!kind_.empty()) row.kind = kind_;
  if (item_columns_) row.item = {};
  if (!columns_[Column::kList]) row.list_id.clear();
  row.position.reset();
  row.context.clear();
}

std::optional<Column> RowParser::ParseColumns(Record& record, FileRow& row) {
  for (const Column column : purpose_) {
    const std::optional<size_t> position = columns_[column];
    if (!position || !row.problem.empty() || column == Column::kTags) continue;
    std::string missing;
    std::string& text = *position < record.fields.size() ? record.fields[*position] : missing;
    const std::string problem = Parse(column, text, row);
    if (problem.empty()) continue;
    if (const std::string_view fault = FaultIn(text); !fault.empty()) {
      row.problem = fmt::format("the {} {}", Name(column), fault);
    } else {
      row.problem =
          fmt::format("the {} {}{}{}", Name(column), text.empty() ? "" : Quote(text) + " ", problem,
                      IsUtf8(text) ? "" : "; pass --encoding, such as windows-1252");
    }
    return column;
  }
  return std::nullopt;
}

std::string RowParser::ParseOthers(Record& record, FileRow& row) {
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

std::string RowParser::Parse(Column column, std::string& text, FileRow& row) {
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
  return ParseText(column, text, row);
}

std::string RowParser::ParseText(Column column, std::string& text, FileRow& row) {
  if (delimited_ && text.starts_with('\'')) UndoFormulaEscape(text);
  if (text.starts_with('#') && !exact_ && !FaultIn(text).empty()) return std::string(FaultIn(text));
  if (column == Column::kKind) return ProblemWithKind(row.kind = text).value_or("");
  if (column == Column::kTitle) {
    if (text.empty() && item_columns_ && !delimited_) return "";
    return ProblemWithTitle(row.item.title.emplace(text)).value_or("");
  }
  if (text.starts_with('(') && !exact_ && IsPlaceholder(text)) return "is no id";
  if (!text.empty() && text != kArrayCell) odd_ids_.Check(column, text);
  if (std::optional<std::string> problem = ProblemWithId(text)) return *std::move(problem);
  row.rating.ids[column == Column::kUser ? Side::kUsers : Side::kItems] = text;
  return {};
}

void RowParser::ApplyStatus(const Record& record, FileRow& row) {
  const OrderStatus::Outcome outcome = status_->Of(record);
  const bool is_event = contents_ == Contents::kEvents;
  if (outcome == OrderStatus::kSold || (is_event && row.kind != "event" && !IsPurchase(row.kind)))
    return;
  row.skipped = outcome == OrderStatus::kCancelled || !is_event;
  (row.skipped ? unsold_ : refunded_).Add(record.line);
  if (row.skipped) return;
  row.kind = "refund";
  row.rating.value = std::abs(row.rating.value);
}

std::vector<MergeUsers> RowParser::TakeMerges() {
  return visitors_ ? visitors_->TakeMerges() : std::vector<MergeUsers>();
}

Notes RowParser::Warnings() const {
  Notes warnings = odd_ids_.Warnings();
  const auto add = [&](Notes more) { std::ranges::move(more, std::back_inserter(warnings)); };
  add(skipped_.Warnings());
  if (visitors_) add(visitors_->Warnings());
  if (item_columns_) add(item_columns_->Warnings());
  if (context_columns_) add(context_columns_->Warnings());
  timeless_.Report("the time is empty, so the row gets the present time", warnings);
  refunded_.Report("the order was refunded, so the kind is \"refund\" (see --status-column)",
                   warnings);
  unsold_.Report(
      "the row was skipped, since its order was not a sale in the end (see --status-column)",
      warnings);
  return warnings;
}

std::string_view RowParser::RoleOf(size_t position) const {
  if (position == columns_[Column::kAnonymous])
    return "an anonymous id, which merges into its user";
  if (status_ && status_->Uses(position)) return "the order's status";
  if (item_columns_) return item_columns_->RoleOf(position);
  if (user_columns_) return user_columns_->RoleOf(position);
  return context_columns_ ? context_columns_->RoleOf(position) : "";
}

std::string RowParser::Describe(std::span<const std::string> header, size_t width) const {
  std::string text;
  const auto name_of = [&](size_t i) { return ColumnName(header, i); };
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
  for (size_t i = 0; i < width; ++i) {
    if (!RoleOf(i).empty()) text += fmt::format("; {} is {}", name_of(i), RoleOf(i));
  }
  return text + DescribeIgnored(header, width);
}

// It names every column that looks useful, and the first few others.
std::string RowParser::DescribeIgnored(std::span<const std::string> header, size_t width) const {
  constexpr size_t kMostOthers = 8;
  std::string text;
  size_t others = 0;
  for (size_t i = 0; i < width; ++i) {
    if (std::ranges::count(columns_, i) > 0 || !RoleOf(i).empty()) continue;
    if ((i < header.size() && LooksUseful(header[i])) || ++others <= kMostOthers)
      text += (text.empty() ? "; ignoring " : ", ") + ColumnName(header, i);
  }
  return others > kMostOthers ? fmt::format("{} and {} more", text, others - kMostOthers) : text;
}

}  // namespace gingham
