#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string_view>

// Logs go to standard error through spdlog. A message is always one line, whatever text is in it.

namespace gingham {

enum class LogLevel : uint8_t { kInfo, kWarning, kError };
enum class LogFormat : uint8_t { kText, kJson };

// Call it before other threads log. Until then, warnings and errors are written as text.
void ConfigureLog(LogLevel least, LogFormat format);

void Log(LogLevel level, std::string_view message);

template <typename... Args>
void LogInfo(fmt::format_string<Args...> format, Args&&... args) {
  Log(LogLevel::kInfo, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void LogWarning(fmt::format_string<Args...> format, Args&&... args) {
  Log(LogLevel::kWarning, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace gingham
