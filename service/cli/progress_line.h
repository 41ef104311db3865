#pragma once

#include <chrono>
#include <optional>
#include <string_view>

#include "core/base/monitor.h"

namespace gingham {

// One line on standard error that is rewritten as work goes on, if that is a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ~ProgressLine() { Clear(); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  // Does nothing if the line was drawn a moment ago.
  void Show(std::string_view what, std::optional<double> fraction);

  // The same while results are printed, unless they go to the terminal too.
  void ShowBesideOutput(std::string_view what, std::optional<double> fraction);
  // Call it before printing anything else.
  void Clear();

  // A monitor that shows its stages here.
  Monitor NewMonitor();

 private:
  bool terminal_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace gingham
