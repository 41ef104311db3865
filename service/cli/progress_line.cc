#include "service/cli/progress_line.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "text/text.h"

namespace gingham {
namespace {

constexpr std::chrono::milliseconds kInterval(100);

}  // namespace

ProgressLine::ProgressLine()
    : terminal_(::isatty(STDERR_FILENO) != 0),
      next_(std::chrono::steady_clock::now() + kInterval) {}

void ProgressLine::Show(std::string_view what, std::optional<double> fraction) {
  if (!terminal_ || std::chrono::steady_clock::now() < next_) return;
  next_ = std::chrono::steady_clock::now() + kInterval;
  constexpr long kWidth = 24;
  const long filled = std::clamp(std::lround(fraction.value_or(0) * kWidth), 0L, kWidth);
  const std::string bar =
      fraction ? fmt::format("[{:<{}}] ", std::string(filled, '#'), kWidth) : "";
  fmt::print(stderr, "\r{}{}\x1b[K", bar, Printable(what));
  drawn_ = true;
}

void ProgressLine::ShowBesideOutput(std::string_view what, std::optional<double> fraction) {
  if (terminal_ && ::isatty(STDOUT_FILENO) == 0) Show(what, fraction);
}

void ProgressLine::Clear() {
  if (drawn_) std::fputs("\r\x1b[K", stderr);
  drawn_ = false;
}

Monitor ProgressLine::NewMonitor() {
  return {{}, [this](std::string_view stage, double fraction) { Show(stage, fraction); }};
}

}  // namespace gingham
