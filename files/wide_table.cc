#include <absl/container/flat_hash_set.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <utility>

#include "core/base/error.h"
#include "files/table.h"
#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

// A table in which one row holds all of a user's ratings, or with `lists` all of a user's items.
class WideTable : public Table {
 public:
  WideTable(std::unique_ptr<Table> wide, const FileOptions& options, bool lists)
      : wide_(std::move(wide)), lists_(lists), skipped_(options.skipped) {
    description_ = (lists ? "a list of items a line, " : "a wide table, ") + wide_->description();
    header_ = {"user", "item"};
    if (!lists) header_.emplace_back("rating");
    is_delimited_ = true;
    const std::string& flag = options.columns[Column::kUser];
    // For compatibility, `--user-column user` means the first column, whatever its header says.
    if (!flag.empty() && flag != "user") user_ = ColumnByFlag(wide_->header(), Column::kUser, flag);
    if (user_) skipped_.push_back(*user_);
    if (!user_) description_ += ", with row numbers as users";
  }

  bool Next(Record& record) override {
    const std::vector<std::string>& items = wide_->header();
    while (true) {
      for (; column_ < row_.fields.size(); ++column_) {
        if (std::ranges::count(skipped_, column_) > 0) continue;
        ++item_;
        const std::string& cell = row_.fields[column_];
        if (lists_ ? cell.empty() : IsMissing(cell)) continue;
        const std::string item = column_ < items.size() ? items[column_] : std::to_string(item_);
        record = lists_ ? Record{row_.line, {id_, cell}} : Record{row_.line, {id_, item, cell}};
        ++column_;
        return true;
      }
      if (!wide_->Next(row_)) return false;
      StartRow();
      if (!row_.problem.empty()) {
        record = std::exchange(row_, {});
        return true;
      }
    }
  }

  std::vector<std::string> Warnings() const override {
    if (lists_ || repeats_ == 0) return {};
    return {fmt::format(
        "{} rows have a repeated id, and replace ratings of an earlier row; if the table has no "
        "column of ids, pass --user-column none, and --skip-column N for a column that is no item",
        repeats_)};
  }

 private:
  void StartRow() {
    column_ = item_ = 0;
    id_ = user_ ? (*user_ < row_.fields.size() ? row_.fields[*user_] : "")
                : std::to_string(rows_ + 1);
    if (++rows_ <= 10'000 && !ids_.insert(id_).second) ++repeats_;
    if (!lists_ || user_ != 0 || row_.fields.size() != 2) return;
    // The whole list is in one cell.
    const std::string cell = std::move(row_.fields[1]);
    const bool marked = cell.find_first_of("|;,") != std::string::npos;
    row_.fields.pop_back();
    for (const absl::string_view item :
         absl::StrSplit(cell, absl::ByAnyChar(marked ? "|;,[]" : " []"))) {
      std::string_view id = Trim({item.data(), item.size()});
      if (id.size() > 1 && id.front() == id.back() && (id[0] == '\'' || id[0] == '"'))
        id = id.substr(1, id.size() - 2);
      row_.fields.emplace_back(id);
    }
  }

  std::unique_ptr<Table> wide_;
  bool lists_;
  std::optional<size_t> user_ = 0;
  std::vector<size_t> skipped_;
  Record row_;
  std::string id_;
  size_t column_ = 0;
  size_t item_ = 0;  // How many of the row's columns of items have been passed.
  uint64_t rows_ = 0;
  absl::flat_hash_set<std::string> ids_;  // Of the first rows.
  uint64_t repeats_ = 0;
};

}  // namespace

bool IsMissing(const std::string& cell) {
  constexpr std::array<std::string_view, 8> kMarks = {"",    "-",    "?",   "na",
                                                      "n/a", "#n/a", "nan", "null"};
  return cell.size() <= 4 && std::ranges::find(kMarks, ToLower(cell)) != kMarks.end();
}

std::unique_ptr<Table> Lengthen(std::unique_ptr<Table> wide, const FileOptions& options) {
  return std::make_unique<WideTable>(std::move(wide), options, false);
}

std::unique_ptr<Table> LengthenLists(std::unique_ptr<Table> lists, const FileOptions& options) {
  return std::make_unique<WideTable>(std::move(lists), options, true);
}

}  // namespace gingham
