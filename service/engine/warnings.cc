#include "service/engine/warnings.h"

#include "service/text/log.h"
#include "service/text/text.h"
#include "storage/clock.h"

namespace gingham {

void Warnings::Add(std::string_view message) {
  LogWarning("{}", message);
  const std::lock_guard lock(mutex_);
  latest_ = fmt::format("{}: {}", FormatTime(NowMs()), Printable(message));
}

std::string Warnings::Latest() const {
  const std::lock_guard lock(mutex_);
  return latest_;
}

}  // namespace gingham
