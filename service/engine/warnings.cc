#include "service/engine/warnings.h"

#include "storage/clock.h"
#include "text/log.h"
#include "text/text.h"

namespace gingham {

void Warnings::Add(std::string_view message) {
  constexpr int64_t kQuietMs = 10'000;
  constexpr size_t kMostLogged = 10;
  const int64_t now_ms = NowMs();
  const std::lock_guard lock(mutex_);
  latest_ = fmt::format("{}: {}", FormatTime(now_ms), Printable(message));
  if (std::abs(now_ms - period_start_ms_) >= kQuietMs) {
    period_start_ms_ = now_ms;
    logged_.clear();
  }
  if (logged_.size() < kMostLogged && logged_.emplace(message).second) LogWarning("{}", message);
}

std::string Warnings::Latest() const {
  const std::lock_guard lock(mutex_);
  return latest_;
}

}  // namespace gingham
