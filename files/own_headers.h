#pragma once

#include <span>
#include <string>

// Recognises the files that Gingham itself prints, which are read back exactly and without guesses.

namespace gingham {

// Of `gingham export`, with or without --events.
bool IsExportHeader(std::span<const std::string> header);

// Of `gingham items get`.
bool IsItemsHeader(std::span<const std::string> header);

}  // namespace gingham
