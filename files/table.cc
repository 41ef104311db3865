#include "files/table.h"

#include <algorithm>
#include <utility>

#include "files/csv.h"
#include "files/misreading.h"
#include "text/text.h"

namespace gingham {
namespace {

class OneUserTable : public Table {
 public:
  OneUserTable(std::unique_ptr<Table> table, std::string user)
      : Table(*table), table_(std::move(table)), user_(std::move(user)), width_(header_.size()) {
    if (is_delimited_) AddFormulaEscape(user_);
    if (!header_.empty()) {
      header_.emplace_back("--user");
    } else if (Record first; table_->Next(first)) {
      width_ = first.fields.size();
      first_ = std::move(first);
    }
  }

  size_t position() const { return width_ + 1; }

  bool Next(Record& record) override {
    if (first_) {
      record = *std::exchange(first_, std::nullopt);
    } else if (!table_->Next(record)) {
      return false;
    }
    record.fields.resize(std::max(record.fields.size(), width_));
    record.fields.insert(record.fields.begin() + static_cast<std::ptrdiff_t>(width_), user_);
    return true;
  }

  bool has_rows_ready() const override { return first_ || table_->has_rows_ready(); }
  std::vector<std::string> Warnings() const override { return table_->Warnings(); }

 private:
  std::unique_ptr<Table> table_;
  std::string user_;
  size_t width_;
  std::optional<Record> first_;
};

}  // namespace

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

std::unique_ptr<Table> WithUser(std::unique_ptr<Table> table, const std::string& user,
                                std::string& position) {
  auto wider = std::make_unique<OneUserTable>(std::move(table), user);
  position = std::to_string(wider->position());
  return wider;
}

}  // namespace gingham
