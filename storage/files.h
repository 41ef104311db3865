#pragma once

#include <filesystem>
#include <string>
#include <string_view>

// Whole-file operations. Each throws an Error that names the path and the system's reason.

namespace gingham {

std::string ReadFile(const std::filesystem::path& path);

// After a crash the path holds either what it did before or all of `bytes`.
void WriteFileDurably(const std::filesystem::path& path, std::string_view bytes);

void CreateDirectoriesDurably(const std::filesystem::path& path);

// Whether another process holds a record lock on the file, as RocksDB does while it may write.
bool IsLocked(const std::filesystem::path& path);

// Throws the Error for the current errno.
[[noreturn]] void FailOnFile(std::string_view action, const std::filesystem::path& path);

}  // namespace gingham
