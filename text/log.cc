#include "text/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>

#include "text/text.h"

namespace gingham {
namespace {

constexpr std::array kLevels = {spdlog::level::info, spdlog::level::warn, spdlog::level::err};

class Logger {
 public:
  Logger() { Configure(LogLevel::kWarning, LogFormat::kText); }

  void Configure(LogLevel least, LogFormat format) {
    format_ = format;
    logger_.set_level(kLevels[static_cast<size_t>(least)]);
    logger_.set_pattern(format == LogFormat::kJson
                            ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%v})"
                            : "%Y-%m-%dT%H:%M:%S.%eZ %l: %v",
                        spdlog::pattern_time_type::utc);
  }

  void Write(LogLevel level, std::string_view message) {
    const std::string line = Printable(message);
    logger_.log(kLevels[static_cast<size_t>(level)],
                format_ == LogFormat::kJson ? JsonString(line) : line);
  }

 private:
  spdlog::logger logger_{"gingham", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  LogFormat format_ = LogFormat::kText;
};

// Never destroyed, because gRPC's threads may log while the process exits.
Logger& TheLogger() {
  static auto* const kLogger = new Logger();
  return *kLogger;
}

}  // namespace

void ConfigureLog(LogLevel least, LogFormat format) { TheLogger().Configure(least, format); }

void Log(LogLevel level, std::string_view message) { TheLogger().Write(level, message); }

}  // namespace gingham
