#include "storage/item.h"

#include <algorithm>

namespace gingham {

bool ClearField(std::string_view field, Item& item) {
  constexpr std::string_view kOneNumber = "numbers.";
  if (field == "title") {
    item.title.clear();
  } else if (field == "text") {
    item.text.clear();
  } else if (field == "vector") {
    item.vector.clear();
  } else if (field == "tags") {
    item.tags.clear();
  } else if (field == "numbers") {
    item.numbers.clear();
  } else if (field.starts_with(kOneNumber)) {
    item.numbers.erase(std::string(field.substr(kOneNumber.size())));
  } else if (field == "hidden") {
    item.hidden = false;
  } else if (field == "available_from_ms") {
    item.available_from_ms.reset();
  } else if (field == "available_until_ms") {
    item.available_until_ms.reset();
  } else {
    return false;
  }
  return true;
}

std::vector<std::string> EachOnce(const std::vector<std::string>& tags) {
  std::vector<std::string> kept;
  for (const std::string& tag : tags) {
    if (std::ranges::find(kept, tag) == kept.end()) kept.push_back(tag);
  }
  return kept;
}

void ItemChange::ApplyTo(Item& item) const {
  for (const std::string& field : clear) ClearField(field, item);
  if (title) item.title = *title;
  if (text) item.text = *text;
  if (!vector.empty()) item.vector = vector;
  if (!tags.empty()) item.tags = EachOnce(tags);
  for (const auto& [name, value] : numbers) item.numbers[name] = value;
  if (hidden) item.hidden = *hidden;
  if (available_from_ms) item.available_from_ms = available_from_ms;
  if (available_until_ms) item.available_until_ms = available_until_ms;
}

}  // namespace gingham
