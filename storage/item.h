#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

// What is known of an item beside its ratings and events.
struct Item {
  std::string id;
  std::string title;
  std::vector<std::string> tags;  // Each once, in the order given.
  std::map<std::string, double> numbers;
  bool hidden = false;
  // It is available from the first, and no longer at the second.
  std::optional<int64_t> available_from_ms;
  std::optional<int64_t> available_until_ms;
  std::string text;
  std::vector<float> vector;

  bool operator==(const Item&) const = default;
};

// Changes the fields that it has, and leaves the rest. Tags replace all earlier ones.
struct ItemChange {
  std::string id;
  std::optional<std::string> title;
  std::vector<std::string> tags;
  std::map<std::string, double> numbers;
  std::optional<bool> hidden;
  std::optional<int64_t> available_from_ms;
  std::optional<int64_t> available_until_ms;
  std::vector<std::string> clear;  // Fields to empty first: see ClearField.
  std::optional<std::string> text;
  std::vector<float> vector;

  void ApplyTo(Item& item) const;
};

// Empties the field that has this name in Item, or with "numbers.NAME" one number. Returns false if
// there is no such field.
bool ClearField(std::string_view field, Item& item);

// A user's record.
struct User {
  std::string id;
  std::vector<std::string> tags;  // Each once, in the order given.

  bool operator==(const User&) const = default;
};

// As ItemChange. The only field that it can clear is "tags".
struct UserChange {
  std::string id;
  std::vector<std::string> tags;
  std::vector<std::string> clear;
};

// The same tags without repeats.
std::vector<std::string> EachOnce(const std::vector<std::string>& tags);

struct Title {
  std::string item;
  std::string title;  // Empty removes it.
};

}  // namespace gingham
