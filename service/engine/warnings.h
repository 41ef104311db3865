#pragma once

#include <mutex>
#include <string>
#include <string_view>

namespace gingham {

// Failures that no request is there to hear of. Each is logged, and the latest shows in the status.
class Warnings {
 public:
  void Add(std::string_view message);
  std::string Latest() const;

 private:
  mutable std::mutex mutex_;
  std::string latest_;
};

}  // namespace gingham
