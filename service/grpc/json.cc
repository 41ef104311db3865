#include "service/grpc/json.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/base/error.h"
#include "text/text.h"

namespace gingham {
namespace {

namespace pb = google::protobuf;
using Json = nlohmann::json;

// A parser's message quotes the text, which may be megabytes long.
std::string Shortened(std::string_view text) {
  constexpr size_t kLongest = 200;
  std::string line(Trim(text.substr(0, kLongest)));
  std::ranges::replace(line, '\n', ' ');
  return Printable(line) + (text.size() > kLongest ? "..." : "");
}

// Checks what Protobuf 3.21's parser does not. That accepts unknown escapes and other text that is
// not JSON, reads a null in a map as 0, drops one from a list, and flattens lists within lists, in
// time that grows with the square of their depth.
class ShapeCheck final : public Json::json_sax_t {
 public:
  explicit ShapeCheck(const pb::Descriptor& root) : root_(root) {}

  bool null() override { return Begin(Shape::kNull); }
  bool boolean(bool /*value*/) override { return Begin(Shape::kScalar); }
  bool number_integer(int64_t /*value*/) override { return Begin(Shape::kScalar); }
  bool number_unsigned(uint64_t /*value*/) override { return Begin(Shape::kScalar); }
  bool number_float(double /*value*/, const std::string& /*text*/) override {
    return Begin(Shape::kScalar);
  }
  bool string(std::string& /*value*/) override { return Begin(Shape::kScalar); }
  bool binary(Json::binary_t& /*value*/) override { return Begin(Shape::kScalar); }
  bool start_object(size_t /*size*/) override { return Begin(Shape::kObject); }
  bool start_array(size_t /*size*/) override { return Begin(Shape::kArray); }
  bool end_object() override { return End(); }
  bool end_array() override { return End(); }

  bool key(std::string& name) override {
    Level& level = levels_.back();
    level.key = name;
    if (level.message == nullptr) return true;
    level.field = level.message->FindFieldByName(name);
    if (level.field == nullptr) level.field = level.message->FindFieldByCamelcaseName(name);
    // Ignoring it would let a mistyped `filter` or `deny` pass.
    if (level.field == nullptr) Refuse("is not a field");
    return true;
  }

  bool parse_error(size_t /*place*/, const std::string& /*token*/,
                   const Json::exception& error) override {
    const std::string_view cause = error.what();  // It starts with the library's own code.
    Reject(Shortened(cause.substr(cause.find("] ") + 1)));
  }

  [[noreturn]] void Reject(std::string_view cause) const {
    Fail(ErrorCode::kInvalidArgument, "this is not the JSON of a {}: {}", root_.full_name(), cause);
  }

 private:
  enum class Shape : uint8_t { kNull, kScalar, kObject, kArray };

  // An object or array that has not ended: a message, a map or a list.
  struct Level {
    const pb::Descriptor* message = nullptr;
    const pb::FieldDescriptor* field = nullptr;  // That describes its latest entry.
    bool is_list = false;
    std::string key;
    size_t entries = 0;
  };

  bool Begin(Shape shape) {
    if (levels_.empty()) {
      if (shape != Shape::kObject) Reject("it must be an object");
      return Enter({&root_});
    }
    Level& level = levels_.back();
    if (++level.entries > kMostJsonEntries)
      Refuse(fmt::format("is past the limit of {} entries", kMostJsonEntries));
    const pb::FieldDescriptor& field = *level.field;
    const bool is_entry = level.message == nullptr;  // Of a list or a map.
    if (shape == Shape::kNull && is_entry) {
      Refuse(level.is_list ? "is null" : "is null; to remove a value, leave it out or use clear");
    }
    if (shape == Shape::kArray) {
      if (is_entry) Refuse("is nested too deep: it cannot be a list");
      if (!field.is_repeated() || field.is_map()) Refuse("cannot be a list");
      return Enter({nullptr, &field, true});
    }
    if (shape != Shape::kObject) return true;
    if (field.message_type() == nullptr) Refuse("cannot be an object");
    return Enter(field.is_map() ? Level{nullptr, field.message_type()->map_value()}
                                : Level{field.message_type()});
  }

  bool Enter(Level level) {
    if (levels_.size() == kDeepestJson)
      Refuse(fmt::format("is nested too deep: the limit is {} levels", kDeepestJson));
    levels_.push_back(std::move(level));
    return true;
  }

  bool End() {
    levels_.pop_back();
    return true;
  }

  // Names the latest entry, such as items[2].numbers["price"].
  [[noreturn]] void Refuse(std::string_view problem) const {
    std::string path;
    for (const Level& level : levels_) {
      if (level.is_list) {
        path += fmt::format("[{}]", level.entries - 1);
      } else if (level.message == nullptr) {
        path += fmt::format("[{}]", Quote(level.key));
      } else {
        path += (path.empty() ? "" : ".") + (level.field != nullptr ? level.key : Quote(level.key));
      }
    }
    Reject(fmt::format("{} {}", path, problem));
  }

  const pb::Descriptor& root_;
  std::vector<Level> levels_;
};

}  // namespace

void ParseJson(std::string_view text, pb::Message& message) {
  ShapeCheck check(*message.GetDescriptor());
  if (!IsUtf8(text)) check.Reject("it is not UTF-8");
  // The checking parser would take this byte for the end of the text.
  if (text.find('\0') != std::string_view::npos) check.Reject("it has a zero byte");
  Json::sax_parse(text, &check);
  const auto parsed = pb::util::JsonStringToMessage({text.data(), text.size()}, &message);
  if (!parsed.ok()) check.Reject(Shortened(parsed.message().ToString()));
}

}  // namespace gingham
