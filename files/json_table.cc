#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "core/base/error.h"
#include "files/json_members.h"
#include "files/json_objects.h"
#include "files/order_lines.h"
#include "files/own_headers.h"
#include "files/table.h"
#include "text/text.h"

namespace gingham {
namespace {

// The header is the keys of the rows in this many bytes at the start.
constexpr size_t kBytesAhead = 4 << 20;
constexpr size_t kMostKeys = 1000;
constexpr size_t kMostLateKeys = 5;

JsonArrays ArraysFor(const Purpose& purpose, const FileOptions& options) {
  JsonArrays arrays{.all_are_lists = std::ranges::count(purpose, Column::kTags) > 0};
  if (std::ranges::count(purpose, Column::kAmount) > 0) {
    const std::string& flag = options.columns[Column::kContext];
    arrays.lists = {flag.empty() ? "context" : ToLower(flag)};
    std::ranges::transform(options.context_columns, std::back_inserter(arrays.lists), ToLower);
  }
  return arrays;
}

class JsonTable : public Table {
 public:
  JsonTable(RecordReader& reader, const Purpose& purpose, const FileOptions& options)
      : objects_(reader), arrays_(ArraysFor(purpose, options)) {
    description_ = objects_.by_lines() ? "JSON Lines" : "JSON";
    ReadAhead(reader);
    FindKeys(purpose, options);
    if (header_.empty() && failure_) std::rethrow_exception(failure_);
    if (header_.empty() ||
        (header_.size() > 2 && header_[0].ends_with(".0") && header_[1].ends_with(".1"))) {
      Fail(ErrorCode::kFailedPrecondition,
           "JSON must have an object for each row, as pandas writes with orient=\"records\"");
    }
  }

  bool Next(Record& record) override {
    if (next_line_ == members_.size()) {
      if (!NextObject()) return false;
      StartRow();
      if (next_line_ == members_.size()) {
        std::swap(record, row_);
        return true;
      }
    }
    record = row_;
    for (const size_t entry = members_[next_line_].entry;
         next_line_ < members_.size() && members_[next_line_].entry == entry; ++next_line_)
      Put(members_[next_line_], record);
    return true;
  }

  bool has_rows_ready() const override { return next_line_ < members_.size() || !ahead_.empty(); }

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
  // From a pipe it takes the rows that have come, and waits only for the first.
  void ReadAhead(const RecordReader& reader) try {
    for (size_t bytes = 0; bytes < kBytesAhead && (ahead_.empty() || !reader.Paused());) {
      Record object;
      if (!objects_.Next(object)) break;
      bytes += object.fields.empty() ? 0 : object.fields[0].size() + 1;
      ahead_.push_back(std::move(object));
    }
  } catch (const CutShort&) {
    failure_ = std::current_exception();
  }

  bool NextObject() {
    if (ahead_.empty() && failure_) std::rethrow_exception(failure_);
    if (ahead_.empty()) return objects_.Next(object_);
    object_ = std::move(ahead_.front());
    ahead_.pop_front();
    return true;
  }

  void FindKeys(const Purpose& purpose, const FileOptions& options) {
    JsonArrays arrays = arrays_;
    arrays.all_are_opened = purpose.size() >= 2 && purpose[1] == Column::kItem;
    OrderLinesFinder finder(options.columns[Column::kItem]);
    // The first member to have each key, or the first that is not null.
    std::vector<JsonMember> keys;
    absl::flat_hash_map<std::pair<std::string, size_t>, size_t> places;
    std::vector<JsonMember> members;
    for (const Record& object : ahead_) {
      if (!object.problem.empty() || !ParseMembers(object.fields[0], arrays, members)) continue;
      if (keys.empty()) TakeOwnHeader(members);
      if (arrays.all_are_opened) finder.Add(members);
      for (JsonMember& member : members) {
        const auto [place, is_new] =
            places.try_emplace({member.key, member.array_length}, keys.size());
        if (is_new) keys.push_back(member);
        keys[place->second].is_null &= member.is_null;
      }
    }

    // A log may have no user yet, where it has an anonymous id.
    const bool has_anonymous = std::ranges::any_of(
        keys, [](const JsonMember& each) { return IsUsualName(each.key, Column::kAnonymous); });
    const std::optional<OrderLines> lines = finder.Best();
    for (const JsonMember& member : keys) {
      if (member.entry == 0 && !(lines && member.key == lines->array) &&
          (!member.is_null || (has_anonymous && Simplified(member.key) == "userid")))
        AddColumn(member.key);
    }
    if (lines) AddLines(*lines, keys, options);
  }

  // Gingham prints every key in every row, so one that is null at the start is a column too.
  void TakeOwnHeader(std::span<const JsonMember> members) {
    std::vector<std::string> keys;
    for (const JsonMember& member : members) {
      if (member.entry == 0) keys.push_back(member.key);
    }
    if (!(arrays_.all_are_lists ? IsItemsHeader(keys) : IsExportHeader(keys))) return;
    for (const std::string& key : keys) {
      if (columns_.try_emplace(key, header_.size()).second) header_.push_back(key);
    }
  }

  void AddColumn(const std::string& key) {
    if (header_.size() < kMostKeys && columns_.try_emplace(key, header_.size()).second)
      header_.push_back(key);
  }

  // A line's member shares the column of one with the same name beside the array.
  void AddLines(const OrderLines& lines, std::span<const JsonMember> keys,
                const FileOptions& options) {
    arrays_.opened = lines.array;
    description_ += fmt::format(", with a row for each entry of {}", Quote(lines.array));
    const auto is_flagged = [&](const std::string& key) {
      return std::ranges::count(options.columns, ToLower(key), ToLower) +
                 std::ranges::count(options.context_columns, ToLower(key), ToLower) >
             0;
    };
    for (const JsonMember& member : keys) {
      if (member.entry == 0 || member.is_null || member.array() != lines.array) continue;
      const std::string beside = lines.Beside(member.key);
      if (is_flagged(beside)) AddColumn(beside);
      const auto twin = columns_.find(beside);
      if (twin == columns_.end() || member.key == lines.array + ".id") {
        AddColumn(member.key);
        continue;
      }
      const size_t column = twin->second;
      if (is_flagged(member.key) && !is_flagged(beside)) header_[column] = member.key;
      columns_.try_emplace(member.key, column);
    }
    if (const auto item = columns_.find(lines.item); item != columns_.end())
      item_column_ = item->second;
  }

  // Puts the object's own members in row_, and leaves only those of its lines in members_.
  void StartRow() {
    row_.line = object_.line;
    row_.problem = object_.problem;
    row_.fields.assign(header_.size(), {});
    row_.has_no_lines = false;
    next_line_ = 0;
    if (row_.problem.empty() && !ParseMembers(object_.fields[0], arrays_, members_)) {
      row_.problem = IsUtf8(object_.fields[0])
                         ? "it is not a JSON object"
                         : "it is not UTF-8; pass --encoding, such as windows-1252";
    }
    if (!row_.problem.empty()) members_.clear();
    for (JsonMember& member : members_) {
      if (member.entry > 0) continue;
      if (!arrays_.opened.empty() && member.key == arrays_.opened) {
        row_.has_no_lines = member.text.empty();
      } else {
        Put(member, row_);
      }
    }
    std::erase_if(members_, [](const JsonMember& member) { return member.entry == 0; });
  }

  void Put(JsonMember& member, Record& record) {
    if (member.text.empty()) return;
    if (const auto column = columns_.find(member.key); column != columns_.end()) {
      record.fields[column->second] = std::move(member.text);
    } else if (late_keys_.size() < kMostLateKeys && !unwanted_.contains(member.key)) {
      if (arrays_.all_are_lists || LooksUseful(member.key) ||
          std::ranges::count(arrays_.lists, ToLower(member.key)) > 0) {
        late_keys_.try_emplace(member.key, record.line);
      } else if (unwanted_.size() < kMostKeys) {
        unwanted_.insert(member.key);
      }
    }
  }

  JsonObjects objects_;
  JsonArrays arrays_;
  std::deque<Record> ahead_;
  std::exception_ptr failure_;                        // It comes after those rows.
  absl::flat_hash_map<std::string, size_t> columns_;  // By key.
  Record object_;
  Record row_;
  std::vector<JsonMember> members_;
  size_t next_line_ = 0;  // In members_.
  // Keys that the header lacks: those that may matter, with their first lines, and others.
  std::map<std::string, uint64_t> late_keys_;
  absl::flat_hash_set<std::string> unwanted_;
};

}  // namespace

std::unique_ptr<Table> OpenJson(RecordReader& reader, const Purpose& purpose,
                                const FileOptions& options) {
  return std::make_unique<JsonTable>(reader, purpose, options);
}

}  // namespace gingham
