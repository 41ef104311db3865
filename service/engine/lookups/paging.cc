#include "service/engine/lookups/paging.h"

#include <charconv>

#include "core/base/error.h"
#include "core/base/random.h"

namespace gingham {

std::string EncodeCursor(Cursor cursor, std::string_view listing) {
  const uint64_t check = Mix(Mix(HashBytes(listing), cursor.version), cursor.position);
  return fmt::format("{}-{}-{:x}", cursor.version, cursor.position, check >> 32);
}

Cursor DecodeCursor(std::string_view token, std::string_view listing) {
  Cursor cursor;
  const char* rest = std::from_chars(token.begin(), token.end(), cursor.version).ptr;
  if (rest != token.end()) std::from_chars(rest + 1, token.end(), cursor.position);
  if (EncodeCursor(cursor, listing) != token) {
    Fail(ErrorCode::kInvalidArgument, "page_token did not come from this listing");
  }
  return cursor;
}

}  // namespace gingham
