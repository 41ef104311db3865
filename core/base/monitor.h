#pragma once

#include <chrono>
#include <functional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

namespace gingham {

struct StageTime {
  std::string stage;
  double seconds = 0;
};

// Follows one long computation: times its stages, passes on its progress, and stops it on request.
// Check() may be called from any thread, and the rest from the one that drives the computation.
class Monitor {
 public:
  // `fraction` is how far the stage has come, from 0 to 1.
  using Listener = std::function<void(std::string_view stage, double fraction)>;

  Monitor() = default;
  Monitor(std::stop_token stop, Listener listener);

  // Ends the current stage and starts another. A stage entered twice adds up its times.
  void Enter(std::string_view stage);

  // Reports that `done` of at most `total` steps are done, and calls Check().
  void Report(double done, double total);

  // Throws kCancelled if a stop was requested.
  void Check() const;

  // The time in each stage so far, in order of first entry.
  std::vector<StageTime> Times() const;

 private:
  using Clock = std::chrono::steady_clock;

  std::stop_token stop_;
  Listener listener_;
  std::string stage_;
  Clock::time_point entered_;
  std::vector<StageTime> finished_;
};

}  // namespace gingham
