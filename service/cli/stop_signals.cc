#include "service/cli/stop_signals.h"

#include <cstdlib>
#include <thread>

#include "text/log.h"

namespace gingham {

StopSignals::StopSignals() {
  sigemptyset(&signals_);
  sigaddset(&signals_, SIGINT);
  sigaddset(&signals_, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

bool StopSignals::Wait(std::chrono::milliseconds patience) const {
  const timespec limit = {0, std::chrono::nanoseconds(patience).count()};
  return sigtimedwait(&signals_, nullptr, &limit) > 0;
}

void ExitSoonAnyway(int status) {
  std::thread([status] {
    std::this_thread::sleep_for(std::chrono::seconds(4));
    LogWarning("stopping is taking too long, so the rest is skipped");
    std::_Exit(status);
  }).detach();
}

}  // namespace gingham
