#include <algorithm>
#include <map>
#include <tuple>

#include "core/base/error.h"
#include "files/table.h"
#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kSampleRows = 200;
constexpr size_t kMostTitleRows = 20;

struct Separator {
  std::string_view text;
  std::string_view name;
};

constexpr std::array<Separator, 6> kSeparators = {
    {{"\t", "tab"}, {"::", "::"}, {",", "comma"}, {";", "semicolon"}, {"|", "|"}, {" ", "space"}}};

std::string NameOf(std::string_view separator) {
  const auto* known = std::ranges::find(kSeparators, separator, &Separator::text);
  return known != kSeparators.end() ? std::string(known->name) : Quote(separator);
}

bool HasDigit(const std::string& text) {
  return text.find_first_of("0123456789") != std::string::npos;
}

size_t Filled(const Record& record) {
  return record.fields.size() - std::ranges::count(record.fields, "");
}

bool IsComment(const Record& record) {
  return !record.fields.empty() &&
         (record.fields[0].starts_with("# ") || record.fields[0].starts_with("% ") ||
          record.fields[0] == "#" || record.fields[0] == "%");
}

bool IsCodeFence(const Record& record) {
  return record.fields.size() == 1 && record.fields[0] == "```";
}

// The first rows of a file, split by one candidate separator. Comparing these finds the separator.
class Reading {
 public:
  Reading(std::string_view text, std::string_view separator, const Purpose& purpose,
          const FileOptions& options)
      : separator_(separator) {
    RecordReader reader(FromMemory(std::string(text)));
    std::map<size_t, size_t> rows_of_width;
    for (Record record; rows_.size() < kSampleRows && reader.Next(separator, record);) {
      if (record.IsBlank()) continue;
      if (record.fields.size() >= 2) ++rows_of_width[record.fields.size()];
      rows_.push_back(record);
    }
    for (const auto& [width, count] : rows_of_width) {
      if (count >= regular_) std::tie(width_, regular_) = std::pair(width, count);
    }
    if (options.header.value_or(true)) FindNamedHeader(purpose, options);
  }

  // A sort key, which is higher if this separator is more likely right. In order of importance: the
  // header has known names, the third column holds ratings, and the rows have equal widths. Spaces
  // are common inside fields, so they lose to another separator that splits the rows.
  std::tuple<bool, bool, bool, bool, bool> Likelihood() const {
    const auto has_rating = [](const Record& row) {
      return row.fields.size() >= 3 && LooksLikeRating(row.fields[2]);
    };
    const auto ratings = static_cast<size_t>(std::ranges::count_if(rows_, has_rating));
    const bool splits = 2 * regular_ >= rows_.size() && regular_ > 0;
    return {named_header_.has_value(),
            ratings > 0 && 2 * ratings + 1 >= rows_.size() &&
                (separator_ != " " || (IsClean() && !named_header_)),
            splits, splits && separator_ != " ", splits && 10 * regular_ >= 9 * rows_.size()};
  }

  // The first row of the table proper, after any title or comments.
  size_t FirstRow() const {
    if (named_header_) return *named_header_;
    size_t first = 0;
    while (first + 1 < std::min(rows_.size(), kMostTitleRows) && rows_[first].problem.empty() &&
           (Filled(rows_[first]) < 2 || IsComment(rows_[first]))) {
      ++first;
    }
    return first;
  }

  // Without known names, the first row is a header if it has no digits where the others do.
  bool HasHeader() const {
    if (named_header_) return true;
    const std::span<const Record> table = std::span(rows_).subspan(FirstRow());
    if (table.size() < 2 || table[0].fields.empty() ||
        std::ranges::any_of(table[0].fields, HasDigit))
      return false;
    for (size_t column = 0; column < table[0].fields.size(); ++column) {
      const std::vector<std::string> below = ValuesOf(table.subspan(1), column);
      const auto is_data = [](const std::string& text) {
        return HasDigit(text) || LooksLikeRating(text);
      };
      const std::string& top = table[0].fields[column];
      if (!top.empty() && !is_data(top) && !below.empty() && std::ranges::all_of(below, is_data))
        return true;
    }
    return false;
  }

  bool StartsWithUserName() const {
    return !rows_[0].fields.empty() && IsUsualName(rows_[0].fields[0], Column::kUser) &&
           !HasDigit(rows_[0].fields[0]);
  }

  std::string_view separator() const { return separator_; }
  const std::vector<Record>& rows() const { return rows_; }
  size_t width() const { return width_; }

 private:
  // Whether the first two fields are free of the other separators.
  bool IsClean() const {
    const auto clean = [](const Record& row) {
      return row.fields.size() < 2 ||
             (row.fields[0] + row.fields[1]).find_first_of(",;|") == std::string::npos;
    };
    return 2 * std::ranges::count_if(rows_, clean) > std::ssize(rows_);
  }

  void FindNamedHeader(const Purpose& purpose, const FileOptions& options) {
    for (size_t i = 0; i < std::min(rows_.size(), kMostTitleRows); ++i) {
      const std::vector<std::string>& fields = rows_[i].fields;
      // A row with a rating is data, even if its ids happen to be words such as "user".
      if (fields.size() == width_ && width_ >= 3 && ParseNumber(fields[2]) && !IsComment(rows_[i]))
        return;
      const bool fits = fields.size() == width_ || (separator_ != " " && fields.size() >= 2);
      // In a file of records one known name is enough, if it is the file's very first field.
      const bool starts_records =
          purpose.required == 1 && i == 0 && !fields.empty() &&
          CountNames(std::span(fields).first(1), {{purpose[0]}, 1}, options) == 1;
      // A table of items has a header even if it is read as something else, and is then refused.
      const bool starts_items =
          i == 0 && fields.size() > 3 && !purpose.empty() &&
          CountNames(fields, {{Column::kItem, Column::kTitle, Column::kTags}, 1}, {}) == 3;
      if (fits && (starts_records || starts_items || CountNames(fields, purpose, options) >= 2) &&
          !std::ranges::all_of(fields, [](const std::string& f) { return f.size() <= 1; })) {
        named_header_ = i;
        return;
      }
    }
  }

  std::string_view separator_;
  std::vector<Record> rows_;
  size_t width_ = 0;    // The commonest number of fields.
  size_t regular_ = 0;  // Rows that have it.
  std::optional<size_t> named_header_;
};

Reading BestReading(std::string_view text, const Purpose& purpose, const FileOptions& options) {
  std::vector<Reading> readings;
  readings.reserve(kSeparators.size());
  for (const Separator& separator : kSeparators)
    readings.emplace_back(text, separator.text, purpose, options);
  std::ranges::stable_sort(readings, std::greater<>(), &Reading::Likelihood);
  const Reading& best = readings[0];
  const Reading& second = readings[1];
  if (!best.rows().empty() && best.width() == 0) {
    Fail(ErrorCode::kFailedPrecondition, "found no columns in line {}; pass --separator",
         best.rows()[0].line);
  }
  // Tabs and :: are never inside fields by chance, so they win a tie.
  if (std::get<2>(best.Likelihood()) && best.Likelihood() == second.Likelihood() &&
      best.separator() != "\t" && best.separator() != "::" && best.width() == second.width()) {
    Fail(ErrorCode::kFailedPrecondition, "the separator may be {} or {}; pass --separator",
         NameOf(best.separator()), NameOf(second.separator()));
  }
  return best.Likelihood() == second.Likelihood() && second.width() > best.width() &&
                 best.separator() != "\t" && best.separator() != "::"
             ? second
             : best;
}

class DelimitedTable : public Table {
 public:
  DelimitedTable(RecordReader& reader, const Purpose& purpose, const FileOptions& options)
      : reader_(reader), separator_(options.separator) {
    is_delimited_ = true;
    Record record;
    // Excel's way to name the separator.
    if (reader.Peek().starts_with("sep=") && reader.NextLine(record) && separator_.empty()) {
      separator_ = record.fields[0].substr(4, 1);
    }
    const std::string_view text = reader.Peek();
    const Reading reading = separator_.empty() ? BestReading(text, purpose, options)
                                               : Reading(text, separator_, purpose, options);
    separator_ = std::string(reading.separator());
    description_ = NameOf(separator_) + "-separated";
    if (reading.rows().empty()) return;

    const bool has_header = options.header.value_or(
        options.wide || (options.lists ? reading.StartsWithUserName() : reading.HasHeader()));
    const size_t titles = options.lists ? 0 : reading.FirstRow();
    for (size_t i = 0; i < titles + (has_header ? 1 : 0); ++i) Next(record);
    if (titles > 0)
      description_ += fmt::format(", {} title line{} skipped", titles, titles > 1 ? "s" : "");
    description_ += has_header ? fmt::format(", header on line {}", record.line) : ", no header";
    if (has_header) header_ = record.fields;
    width_ = has_header ? header_.size() : reading.width();
    if (options.lists) width_ = SIZE_MAX;
    if (!has_header && width_ == 3) {  // Some rows may have a time.
      const std::vector<std::string> fourth = ValuesOf(reading.rows(), 3);
      if (!fourth.empty() && std::ranges::all_of(fourth, LooksLikeTime)) width_ = 4;
    }
    // Programs that write commas quote what needs it. Many that write tabs have no quoting.
    if (separator_ != "," && separator_ != " " && width_ > 1) unquoted_width_ = width_;
    has_semicolons_ = separator_ == ";";
  }

  bool Next(Record& record) override {
    do {
      if (!reader_.Next(separator_, record, unquoted_width_)) return false;
      // Files that were joined end to end repeat their header.
    } while (record.IsBlank() || (width_ != SIZE_MAX && IsCodeFence(record)) ||
             (!header_.empty() && record.fields == header_));
    size_t used = record.fields.size();
    while (used > width_ && record.fields[used - 1].empty()) --used;
    if (used > width_) {
      record.problem = fmt::format(
          "it has {} fields where the file has {}; quote a field that contains the separator", used,
          width_);
    }
    return true;
  }

 private:
  RecordReader& reader_;
  std::string separator_;
  size_t width_ = SIZE_MAX;
  size_t unquoted_width_ = 0;  // See RecordReader::Next.
};

}  // namespace

std::unique_ptr<Table> OpenDelimited(RecordReader& reader, const Purpose& purpose,
                                     const FileOptions& options) {
  return std::make_unique<DelimitedTable>(reader, purpose, options);
}

}  // namespace gingham
