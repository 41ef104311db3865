#include "service/cli/item_records.h"

#include <algorithm>

#include "files/time_spelling.h"

namespace gingham {
namespace {

Value TimeIf(bool present, int64_t time_ms) {
  return present ? Value(SpellExactly(time_ms)) : Value();
}

}  // namespace

void ItemColumnSet::Add(const v1::Item& item) {
  for (const auto& [name, value] : item.numbers()) numbers_.insert(name);
  has_content_ = has_content_ || item.has_text() || !item.vector().empty();
}

std::vector<std::string> ItemColumnSet::Keys() const {
  const std::vector<std::string> own = {"item",   "title",          "tags",
                                        "hidden", "available_from", "available_until"};
  // Two numbers alone could be taken for the text and the vector.
  const bool ends_as_content =
      has_content_ || (numbers_.contains("text") && numbers_.contains("vector"));
  std::vector<std::string> keys = own;
  for (const std::string& name : numbers_) {
    const bool clashes = std::ranges::count(own, name) > 0 || name.starts_with("numbers.") ||
                         (ends_as_content && (name == "text" || name == "vector"));
    keys.push_back(clashes ? "numbers." + name : name);
  }
  if (has_content_) keys.insert(keys.end(), {"text", "vector"});
  return keys;
}

std::vector<Value> ItemColumnSet::RowOf(Format format, const v1::Item& item) const {
  std::vector<Value> row = {item.id(),
                            ValueIf(item.has_title(), item.title()),
                            std::vector<std::string>(item.tags().begin(), item.tags().end()),
                            item.hidden(),
                            TimeIf(item.has_available_from_ms(), item.available_from_ms()),
                            TimeIf(item.has_available_until_ms(), item.available_until_ms())};
  for (const std::string& name : numbers_)
    item.numbers().contains(name) ? row.emplace_back(item.numbers().at(name)) : row.emplace_back();
  if (has_content_) {
    row.push_back(LongText(format, item.text()));
    row.emplace_back(std::vector<float>(item.vector().begin(), item.vector().end()));
  }
  return row;
}

}  // namespace gingham
