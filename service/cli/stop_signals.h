#pragma once

#include <chrono>
#include <csignal>

namespace gingham {

// Holds back SIGINT and SIGTERM for Wait. Make it before any thread, so that every thread does.
class StopSignals {
 public:
  StopSignals();

  // Returns whether one came in time, which must be under a second.
  bool Wait(std::chrono::milliseconds patience) const;

 private:
  sigset_t signals_{};
};

// Ends the process with `status` if it is still there in four seconds. Every acknowledged write is
// already on disk, so closing in good order only saves time at the next start.
void ExitSoonAnyway(int status);

}  // namespace gingham
