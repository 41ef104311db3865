#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

inline constexpr size_t kUsualPage = 1000;

struct PageRequest {
  int64_t size = 0;
  std::string token;
};

template <typename T>
struct Page {
  std::vector<T> entries;
  std::string next_token;  // Empty on the last page.
};

// Where a listing stands.
struct Cursor {
  uint64_t version = 0;  // Of the model being listed, if any.
  uint64_t position = 0;
};

// `listing` names what is listed, so that a token cannot be used on another listing by mistake.
std::string EncodeCursor(Cursor cursor, std::string_view listing);

// Throws kInvalidArgument.
Cursor DecodeCursor(std::string_view token, std::string_view listing);

}  // namespace gingham
