#pragma once

#include <chrono>
#include <csignal>

namespace gingham {

// Blocks SIGINT and SIGTERM, so that Wait can receive them. Construct it before starting any
// thread, so that every thread inherits the signal mask.
class StopSignals {
 public:
  StopSignals();

  // Returns whether a signal arrived within `patience`, which must be under a second.
  bool Wait(std::chrono::milliseconds patience) const;

 private:
  sigset_t signals_{};
};

// Ends the process with `status` if it is still there in four seconds. Every acknowledged write is
// already on disk, so closing in good order only saves time at the next start.
void ExitSoonAnyway(int status);

}  // namespace gingham
