#pragma once

#include <mutex>
#include <set>
#include <string>
#include <string_view>

namespace gingham {

// Failures that no request is there to hear of. The latest shows in the status. Up to ten different
// ones are logged in ten seconds, so that a lasting fault cannot flood the log.
class Warnings {
 public:
  void Add(std::string_view message);
  std::string Latest() const;

 private:
  mutable std::mutex mutex_;
  std::string latest_;
  int64_t period_start_ms_ = 0;
  std::set<std::string> logged_;  // Since then.
};

}  // namespace gingham
