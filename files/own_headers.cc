#include "files/own_headers.h"

#include <algorithm>
#include <initializer_list>

namespace gingham {
namespace {

// Removes the names from the start of the header, if they are there.
bool Skip(std::span<const std::string>& header, std::initializer_list<std::string_view> names) {
  if (header.size() < names.size() || !std::equal(names.begin(), names.end(), header.begin()))
    return false;
  header = header.subspan(names.size());
  return true;
}

}  // namespace

bool IsExportHeader(std::span<const std::string> header) {
  if (Skip(header, {"user", "item", "rating", "time"})) return header.empty();
  if (!Skip(header, {"user", "item", "kind", "amount", "time"})) return false;
  Skip(header, {"list_id", "position"});
  Skip(header, {"context"});
  return header.empty();
}

bool IsTitlesHeader(std::span<const std::string> header) {
  return Skip(header, {"item", "title"}) && header.empty();
}

bool IsUsersHeader(std::span<const std::string> header) {
  if (!Skip(header, {"user", "tags"})) return false;
  Skip(header, {"old_ids"});
  return header.empty();
}

bool IsItemsHeader(std::span<const std::string> header) {
  return Skip(header, {"item", "title", "tags", "hidden", "available_from", "available_until"});
}

}  // namespace gingham
