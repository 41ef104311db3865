#pragma once

#include <span>
#include <string>

// Recognises the files that Gingham itself prints, which are read back exactly and without guesses.

namespace gingham {

// Of `gingham export`, with or without --events.
bool IsExportHeader(std::span<const std::string> header);

// Of `gingham export --items` and `gingham items get`.
bool IsItemsHeader(std::span<const std::string> header);
// Of `gingham export --titles`.
bool IsTitlesHeader(std::span<const std::string> header);
// Of `gingham users get`, or with old_ids of `gingham export --users`.
bool IsUsersHeader(std::span<const std::string> header);

}  // namespace gingham
