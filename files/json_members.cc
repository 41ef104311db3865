#include "files/json_members.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "files/cells.h"
#include "text/text.h"

namespace gingham {
namespace {

using Json = nlohmann::json;

class MemberCollector : public Json::json_sax_t {
 public:
  MemberCollector(std::vector<JsonMember>& members, const JsonArrays& arrays)
      : members_(members), arrays_(arrays) {}

  bool null() override { return Add("", true); }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(int64_t value) override { return Add(std::to_string(value)); }
  bool number_unsigned(uint64_t value) override { return Add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Add(text); }
  bool string(std::string& text) override { return Add(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool parse_error(size_t /*at*/, const std::string& /*token*/,
                   const Json::exception& /*error*/) override {
    return false;
  }

  bool start_object(size_t /*size*/) override {
    if (std::exchange(in_list_, false)) members_[array_].text.clear();
    StartValue();
    prefixes_.push_back(path_.size());
    return prefixes_.size() < kDeepest;
  }
  bool end_object() override {
    prefixes_.pop_back();
    return true;
  }

  bool start_array(size_t /*size*/) override {
    if (prefixes_.empty()) return false;
    if (open_arrays_ == 0) {
      is_list_ = in_list_ =
          arrays_.all_are_lists ||
          (!arrays_.lists.empty() && std::ranges::count(arrays_.lists, ToLower(path_)) > 0);
      is_opened_ = !path_.empty() && (arrays_.all_are_opened || path_ == arrays_.opened);
      array_ = members_.size();
      array_depth_ = prefixes_.size();
      entries_ = 0;
      members_.push_back({path_, is_list_ ? "[" : ""});
    }
    return ++open_arrays_ < kDeepest;
  }
  bool end_array() override {
    if (--open_arrays_ > 0) return true;
    if (std::exchange(in_list_, false)) members_[array_].text += ']';
    if (!is_list_ && entries_ > 0) members_[array_].text = kArrayCell;
    return true;
  }

  bool key(std::string& text) override {
    if (!IsCollecting()) return true;
    path_.resize(prefixes_.back());
    // MongoDB wraps a value in one of these keys.
    const bool wraps =
        !path_.empty() && text.starts_with('$') &&
        (text == "$oid" || text == "$date" || text == "$uuid" || text.starts_with("$number"));
    if (!wraps) path_.append(path_.empty() ? "" : ".").append(text);
    return path_.size() < 1000;
  }

 private:
  static constexpr size_t kDeepest = 100;

  bool IsCollecting() const { return open_arrays_ == 0 || (open_arrays_ == 1 && is_opened_); }

  void StartValue() {
    if (open_arrays_ == 0 || prefixes_.size() != array_depth_) return;
    ++entries_;
    path_.resize(members_[array_].key.size());
  }

  bool Add(std::string text, bool is_null = false) {
    StartValue();
    if (in_list_) {
      std::string& list = members_[array_].text;
      list += (list.size() > 1 ? "," : "") + JsonString(text);
    } else if (open_arrays_ == 0) {
      members_.push_back({path_, std::move(text), is_null});
    } else if (IsCollecting()) {
      members_.push_back({path_, std::move(text), is_null, entries_, members_[array_].key.size()});
    }
    return !prefixes_.empty();
  }

  std::vector<JsonMember>& members_;
  const JsonArrays& arrays_;
  std::string path_;
  std::vector<size_t> prefixes_;  // For each open object, the length of its own path.
  size_t open_arrays_ = 0;
  // These are of the outermost open array.
  size_t array_ = 0;        // Its place in members_.
  size_t array_depth_ = 0;  // How many objects are open around it.
  size_t entries_ = 0;
  bool is_list_ = false;
  bool in_list_ = false;  // It is a list, and has had no object so far.
  bool is_opened_ = false;
};

std::string WithoutPythonsWords(std::string_view text) {
  std::string json;
  for (bool in_string = false; !text.empty();) {
    const size_t infinity =
        text.starts_with("Infinity") ? 8 : (text.starts_with("-Infinity") ? 9 : 0);
    size_t length = in_string && text[0] == '\\' && text.size() > 1 ? 2 : 1;
    if (!in_string && text.starts_with("NaN")) {
      json += "null";
      length = 3;
    } else if (!in_string && infinity > 0) {
      json += JsonString(text.substr(0, length = infinity));
    } else {
      json += text.substr(0, length);
      in_string ^= text[0] == '"';
    }
    text.remove_prefix(length);
  }
  return json;
}

}  // namespace

bool ParseMembers(std::string_view text, const JsonArrays& arrays,
                  std::vector<JsonMember>& members) {
  const auto parse = [&](std::string_view json) {
    members.clear();
    MemberCollector collector(members, arrays);
    return Json::sax_parse(json, &collector);
  };
  return parse(text) || parse(WithoutPythonsWords(text));
}

}  // namespace gingham
