#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/base/error.h"
#include "files/table.h"
#include "text/text.h"

namespace gingham {
namespace {

using Json = nlohmann::json;
using Members = std::vector<std::pair<std::string, std::string>>;

// Collects an object's scalar members as text. Numbers stay as written, because 7 and 7.0 are two
// ids. With `lists`, an array of such is kept as JSON text. Other nested values and nulls are left
// out.
class MemberCollector : public Json::json_sax_t {
 public:
  MemberCollector(Members& members, bool lists) : members_(members), lists_(lists) {}

  bool null() override { return depth_ > 0; }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(int64_t value) override { return Add(std::to_string(value)); }
  bool number_unsigned(uint64_t value) override { return Add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Add(text); }
  bool string(std::string& text) override { return Add(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override {
    if (std::exchange(in_list_, false)) members_.pop_back();
    return ++depth_ < kDeepest;
  }
  bool start_array(size_t /*size*/) override {
    if (depth_ == 1 && lists_) members_.emplace_back(key_, "["), in_list_ = true;
    return depth_ > 0 && ++depth_ < kDeepest;
  }
  bool end_object() override { return --depth_ >= 0; }
  bool end_array() override {
    if (depth_ == 2 && std::exchange(in_list_, false)) members_.back().second += ']';
    return --depth_ >= 0;
  }
  bool parse_error(size_t /*at*/, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    return false;
  }
  bool key(std::string& text) override {
    key_ = std::move(text);
    return true;
  }

 private:
  static constexpr int kDeepest = 100;

  bool Add(std::string text) {
    if (in_list_) {
      std::string& list = members_.back().second;
      list += (list.size() > 1 ? "," : "") + JsonString(text);
    } else if (depth_ == 1) {
      members_.emplace_back(key_, std::move(text));
    }
    return depth_ > 0;
  }

  Members& members_;
  bool lists_;
  std::string key_;
  int depth_ = 0;
  bool in_list_ = false;
};

// The line without what surrounds an object in an array that has one object a line.
std::string_view ObjectOf(std::string_view line) {
  line = Trim(line);
  if (line.starts_with('[')) line.remove_prefix(1);
  if (line.ends_with(',') || line.ends_with(']')) line.remove_suffix(1);
  return Trim(line);
}

bool ParseObject(std::string_view text, bool lists, Members& members) {
  members.clear();
  MemberCollector collector(members, lists);
  return Json::sax_parse(text, &collector);
}

class JsonLinesTable : public Table {
 public:
  // The header is every key in the first lines.
  JsonLinesTable(RecordReader& reader, bool lists) : reader_(reader), lists_(lists) {
    constexpr size_t kMostKeys = 1000;
    description_ = "JSON Lines";
    RecordReader sample(FromMemory(std::string(reader.Peek())));
    for (Record line; sample.NextLine(line);) {
      if (!ParseObject(ObjectOf(line.fields[0]), lists_, members_)) continue;
      for (const auto& [key, text] : members_) {
        if (header_.size() < kMostKeys && std::ranges::find(header_, key) == header_.end())
          header_.push_back(key);
      }
    }
    if (header_.empty()) {
      Fail(ErrorCode::kFailedPrecondition,
           "JSON must have one whole object on each line; `jq -c '.[]'` converts an array");
    }
  }

  bool Next(Record& record) override {
    std::string_view object;
    while (object.empty()) {
      if (!reader_.NextLine(line_)) return false;
      object = ObjectOf(line_.fields[0]);
    }
    record.line = line_.line;
    record.problem.clear();
    record.fields.assign(header_.size(), {});
    if (!ParseObject(object, lists_, members_)) {
      record.problem = IsUtf8(object) ? "it is not a JSON object"
                                      : "it is not UTF-8; pass --encoding, such as windows-1252";
      return true;
    }
    for (auto& [key, text] : members_) {
      const auto column = std::ranges::find(header_, key);
      if (column != header_.end()) record.fields[column - header_.begin()] = std::move(text);
    }
    return true;
  }

 private:
  RecordReader& reader_;
  bool lists_;
  Record line_;
  Members members_;
};

}  // namespace

std::unique_ptr<Table> OpenJsonLines(RecordReader& reader, const Purpose& purpose) {
  return std::make_unique<JsonLinesTable>(reader, std::ranges::count(purpose, Column::kTags) > 0);
}

}  // namespace gingham
