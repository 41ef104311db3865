#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Turns a JSON object into named cells of text.

namespace gingham {

struct JsonMember {
  std::string key;  // A nested one is a path, such as properties.rating.
  std::string text;
  bool is_null = false;
  // If it is from an array that is opened: the entry's place from 1, and the array's own path,
  // which `key` starts with.
  size_t entry = 0;
  size_t array_length = 0;

  std::string_view array() const { return std::string_view(key).substr(0, array_length); }
};

// What becomes of arrays, by their paths.
struct JsonArrays {
  // An array of scalars is a list, and its text is a JSON array of strings. These are all that a
  // record has, or else those named here in lower case.
  bool all_are_lists = false;
  std::vector<std::string> lists;
  // The entries of an array that is opened become members, after the array's own.
  bool all_are_opened = false;
  std::string opened;
};

// False if the text is not an object. Numbers stay as written, because 7 and 7.0 are two ids. The
// text of an array that is no list is kArrayCell, unless it is empty. JSON has no NaN or Infinity,
// but Python writes them, and the first is read as null.
bool ParseMembers(std::string_view text, const JsonArrays& arrays,
                  std::vector<JsonMember>& members);

}  // namespace gingham
