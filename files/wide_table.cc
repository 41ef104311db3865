#include <algorithm>
#include <utility>

#include "files/table.h"
#include "text/text.h"

namespace gingham {
namespace {

bool IsMissing(const std::string& cell) {
  constexpr std::array<std::string_view, 8> kMarks = {"",    "-",    "?",   "na",
                                                      "n/a", "#n/a", "nan", "null"};
  return cell.size() <= 4 && std::ranges::find(kMarks, ToLower(cell)) != kMarks.end();
}

class WideTable : public Table {
 public:
  explicit WideTable(std::unique_ptr<Table> wide) : wide_(std::move(wide)) {
    description_ = "a wide table, " + wide_->description();
    header_ = {"user", "item", "rating"};
    is_delimited_ = true;
  }

  bool Next(Record& record) override {
    const std::vector<std::string>& items = wide_->header();
    while (true) {
      while (++column_ < row_.fields.size()) {
        if (IsMissing(row_.fields[column_])) continue;
        const std::string item = column_ < items.size() ? items[column_] : std::to_string(column_);
        record = {row_.line, {row_.fields[0], item, row_.fields[column_]}};
        return true;
      }
      if (!wide_->Next(row_)) return false;
      column_ = 0;
      if (!row_.problem.empty()) {
        record = std::exchange(row_, {});
        return true;
      }
    }
  }

 private:
  std::unique_ptr<Table> wide_;
  Record row_;
  size_t column_ = 0;
};

}  // namespace

std::unique_ptr<Table> Lengthen(std::unique_ptr<Table> wide) {
  return std::make_unique<WideTable>(std::move(wide));
}

}  // namespace gingham
