#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>

#include "core/base/error.h"
#include "files/own_headers.h"
#include "files/table.h"
#include "text/text.h"

namespace gingham {
namespace {

using Json = nlohmann::json;
using Members = std::vector<std::pair<std::string, std::string>>;

constexpr size_t kNone = std::string_view::npos;

// The keys whose values may be lists: all of a record's, and those of an event's context.
struct ListKeys {
  bool Has(const std::string& key) const {
    return all || (!names.empty() && std::ranges::count(names, ToLower(key)) > 0);
  }

  bool all = false;
  std::vector<std::string> names;  // In lower case.
};

// Collects an object's members as text. Numbers stay as written, because 7 and 7.0 are two ids. A
// nested key is named by its path, such as properties.rating. Under one of `lists`, an array of
// scalars is kept as a JSON array of strings, and any other array is empty. A null is left out
// unless `nulls` is set, and in a list it is an empty string.
class MemberCollector : public Json::json_sax_t {
 public:
  MemberCollector(Members& members, const ListKeys& lists, bool nulls)
      : members_(members), lists_(lists), nulls_(nulls) {}

  // After a failure: the number of bytes read, and the key that it had come to.
  size_t failed_at() const { return failed_at_; }
  const std::string& path() const { return path_; }

  bool null() override { return in_list_ || nulls_ ? Add("") : !prefixes_.empty(); }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(int64_t value) override { return Add(std::to_string(value)); }
  bool number_unsigned(uint64_t value) override { return Add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Add(text); }
  bool string(std::string& text) override { return Add(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool parse_error(size_t at, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    failed_at_ = at;
    return false;
  }

  bool start_object(size_t /*size*/) override {
    if (arrays_ > 0 && std::exchange(in_list_, false)) members_.back().second.clear();
    prefixes_.push_back(path_.size());
    return prefixes_.size() < kDeepest;
  }

  bool end_object() override {
    prefixes_.pop_back();
    return true;
  }

  bool start_array(size_t /*size*/) override {
    if (prefixes_.empty()) return false;
    if (arrays_ == 0) members_.emplace_back(path_, (in_list_ = lists_.Has(path_)) ? "[" : "");
    return ++arrays_ < kDeepest;
  }

  bool end_array() override {
    if (--arrays_ == 0 && std::exchange(in_list_, false)) members_.back().second += ']';
    return true;
  }

  bool key(std::string& text) override {
    if (arrays_ > 0) return true;
    path_.resize(prefixes_.back());
    // MongoDB wraps a value in a key such as $oid or $date.
    if (path_.empty() || !text.starts_with('$')) path_ += path_.empty() ? text : "." + text;
    return path_.size() < 1000;
  }

 private:
  static constexpr size_t kDeepest = 100;

  bool Add(std::string text) {
    if (in_list_) {
      std::string& list = members_.back().second;
      list += (list.size() > 1 ? "," : "") + JsonString(text);
    } else if (arrays_ == 0) {
      members_.emplace_back(path_, std::move(text));
    }
    return !prefixes_.empty();
  }

  Members& members_;
  const ListKeys& lists_;
  bool nulls_;
  size_t failed_at_ = 0;
  std::string path_;
  std::vector<size_t> prefixes_;  // For each open object, the length of its own path.
  size_t arrays_ = 0;
  bool in_list_ = false;
};

// Strips the array's brackets and commas from a line, for a JSON array with one object per line.
std::string_view ObjectOf(std::string_view line) {
  line = Trim(line);
  if (line.starts_with('[')) line.remove_prefix(1);
  if (line.ends_with(',') || line.ends_with(']')) line.remove_suffix(1);
  return Trim(line);
}

// Where the rows start in a text such as {"count": 2, "ratings": [{...}, {...}]}. An object that
// has a user or an item before its array is a row itself.
size_t StartOfWrappedRows(std::string_view text) {
  const size_t bracket = text.substr(0, 2000).find('[');
  if (bracket == kNone || !Trim(text.substr(bracket + 1)).starts_with('{')) return kNone;
  const Json head = Json::parse(std::string(text.substr(0, bracket)) + "0}", nullptr, false);
  if (!head.is_object()) return kNone;
  for (const auto& entry : head.items()) {
    if (entry.key() == "id" || IsUsualName(entry.key(), Column::kUser) ||
        IsUsualName(entry.key(), Column::kItem))
      return kNone;
  }
  return bracket + 1;
}

class JsonTable : public Table {
 public:
  // The header is every key in the first rows.
  JsonTable(RecordReader& reader, ListKeys lists) : reader_(reader), lists_(std::move(lists)) {
    constexpr size_t kMostKeys = 1000;
    const std::string_view start = reader.Start();
    const size_t first = start.find_first_not_of(" \t\r\n");
    const size_t rows = start[first] == '[' ? first + 1 : StartOfWrappedRows(start);
    // Read line by line if each object has its own line, so that a malformed one spoils no others.
    const size_t brace = start.find('{', rows == kNone ? 0 : rows);
    const std::string_view line = start.substr(brace, start.find_first_of("\r\n", brace) - brace);
    by_lines_ = (rows == kNone || start[first] == '[') && Parse(ObjectOf(line));
    if (!by_lines_ && rows == kNone)
      by_lines_ =
          Trim(line) != "{" && Trim(line).size() < start.size() && !Trim(line).ends_with(',');
    in_array_ = !by_lines_ && rows != kNone;
    if (in_array_) reader.Skip(rows);
    description_ = by_lines_ ? "JSON Lines" : "JSON";

    RecordReader sample(
        FromMemory(std::string(by_lines_ ? reader.Peek() : reader.Start().substr(0, 1 << 18))));
    for (std::string_view object; NextObject(sample, object);) {
      if (header_.empty()) TakeOwnHeader(object);
      if (!Parse(object) && !not_finite_) continue;
      for (const auto& [key, text] : members_) {
        if (header_.size() < kMostKeys && std::ranges::find(header_, key) == header_.end())
          header_.push_back(key);
      }
    }
    if (header_.empty() ||
        (header_.size() > 2 && header_[0].ends_with(".0") && header_[1].ends_with(".1"))) {
      Fail(ErrorCode::kFailedPrecondition,
           "JSON must have an object for each row, as pandas writes with orient=\"records\"");
    }
  }

  bool Next(Record& record) override {
    std::string_view object;
    if (!NextObject(reader_, object)) return !by_lines_ && ReportEnd(record);
    record.line = text_.line;
    record.problem.clear();
    record.fields.assign(header_.size(), {});
    if (!Parse(object)) {
      record.problem = ProblemWith(object);
      return true;
    }
    for (auto& [key, text] : members_) {
      const auto column = std::ranges::find(header_, key);
      if (column != header_.end()) {
        record.fields[column - header_.begin()] = std::move(text);
      } else if (late_keys_.size() < kMostLateKeys && lists_.Has(key)) {
        late_keys_.try_emplace(key, record.line);
      }
    }
    return true;
  }

  std::vector<std::string> Warnings() const override {
    std::vector<std::string> warnings;
    for (const auto& [key, line] : late_keys_) {
      warnings.push_back(
          fmt::format("the key {} was ignored, since it first comes on line {}; to use it, put "
                      "such a row first",
                      Quote(key), line));
    }
    return warnings;
  }

 private:
  static constexpr size_t kMostLateKeys = 5;

  // Gingham prints every key in every row, so one that is null at the start is a column too.
  void TakeOwnHeader(std::string_view object) {
    if (!Parse(object, true)) return;
    for (const auto& [key, text] : members_) header_.push_back(key);
    if (!(lists_.all ? IsItemsHeader(header_) : !lists_.names.empty() && IsExportHeader(header_)))
      header_.clear();
  }

  std::string ProblemWith(std::string_view object) const {
    if (not_finite_)
      return fmt::format("{} has NaN or Infinity, which is not a finite number",
                         Quote(*not_finite_));
    return IsUtf8(object) ? "it is not a JSON object"
                          : "it is not UTF-8; pass --encoding, such as windows-1252";
  }

  bool NextObject(RecordReader& reader, std::string_view& object) {
    for (object = {}; object.empty();
         object = by_lines_ ? ObjectOf(text_.fields[0]) : text_.fields[0]) {
      if (!(by_lines_ ? reader.NextLine(text_) : reader.NextJsonValue(text_))) return false;
    }
    return true;
  }

  // Rows may have been lost if the array is not closed, or if more objects follow it.
  bool ReportEnd(Record& record) {
    const std::string_view rest = reader_.Start();
    const bool cut = rest.empty() && in_array_;
    if (std::exchange(ended_, true) || (!cut && rest.find('[') == kNone && rest.find('{') == kNone))
      return false;
    record = {text_.line,
              {},
              cut ? "the JSON is cut short" : "more JSON follows the array, and was not read"};
    return true;
  }

  bool Parse(std::string_view text, bool nulls = false) {
    members_.clear();
    not_finite_.reset();
    MemberCollector collector(members_, lists_, nulls);
    if (Json::sax_parse(text, &collector)) return true;
    // JSON has no such words, but Python writes them.
    const std::string_view rest = text.substr(std::min(collector.failed_at() - 1, text.size()));
    if (rest.starts_with("NaN") || rest.starts_with("Infinity")) not_finite_ = collector.path();
    return false;
  }

  RecordReader& reader_;
  ListKeys lists_;
  bool by_lines_ = true;
  bool in_array_ = false;
  bool ended_ = false;
  Record text_;
  Members members_;
  std::optional<std::string> not_finite_;  // The key, if that is why the last parse failed.
  // Those that the header lacks, and their first lines.
  std::map<std::string, uint64_t> late_keys_;
};

}  // namespace

std::unique_ptr<Table> OpenJson(RecordReader& reader, const Purpose& purpose,
                                const FileOptions& options) {
  ListKeys lists{std::ranges::count(purpose, Column::kTags) > 0};
  if (std::ranges::count(purpose, Column::kAmount) > 0) {
    const std::string& flag = options.columns[Column::kContext];
    lists.names = {flag.empty() ? "context" : ToLower(flag)};
    std::ranges::transform(options.context_columns, std::back_inserter(lists.names), ToLower);
  }
  return std::make_unique<JsonTable>(reader, std::move(lists));
}

}  // namespace gingham
