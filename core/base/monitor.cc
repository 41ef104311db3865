#include "core/base/monitor.h"

#include <algorithm>
#include <utility>

#include "core/base/error.h"

namespace gingham {

Monitor::Monitor(std::stop_token stop, Listener listener)
    : stop_(std::move(stop)), listener_(std::move(listener)) {}

void Monitor::Enter(std::string_view stage) {
  finished_ = Times();
  stage_ = stage;
  entered_ = Clock::now();
  Report(0, 1);
}

void Monitor::Report(double done, double total) {
  if (listener_) listener_(stage_, std::min(1.0, done / total));
  Check();
}

void Monitor::Check() const {
  if (stop_.stop_requested()) Fail(ErrorCode::kCancelled, "the run was cancelled");
}

std::vector<StageTime> Monitor::Times() const {
  std::vector<StageTime> times = finished_;
  if (stage_.empty()) return times;
  auto current = std::ranges::find(times, stage_, &StageTime::stage);
  if (current == times.end()) current = times.insert(current, {stage_, 0});
  current->seconds += std::chrono::duration<double>(Clock::now() - entered_).count();
  return times;
}

}  // namespace gingham
