#pragma once

#include <filesystem>
#include <string_view>

// A data directory holds a FORMAT file, and RocksDB's files in a folder beside it. The version is
// outside RocksDB so that a newer format is refused before anything opens it.

namespace gingham {

// What FORMAT holds in this release. Backups carry the same text.
inline constexpr std::string_view kFormatLine = "gingham store 3\n";

// Throws kFailedPrecondition if `line` names a newer format, and kDataLoss if it names no format.
void CheckFormatLine(std::string_view line, const std::filesystem::path& source);

// Checks the directory's format, or with `create` makes a new store's directory if there is none.
// Throws kNotFound if there is no store, and kDataLoss if one has lost the files that describe it.
void PrepareDirectory(const std::filesystem::path& directory, bool create);

// Marks an older store as being in this release's format, so that older releases refuse it. Call it
// before the first write. Format 2 only adds, so nothing else has to change.
void UpgradeFormatFile(const std::filesystem::path& directory);

void WriteFormatFile(const std::filesystem::path& directory);

inline std::filesystem::path DatabasePath(const std::filesystem::path& directory) {
  return directory / "db";
}

}  // namespace gingham
