#pragma once

#include <chrono>
#include <cstdint>
#include <thread>

#include "service/engine/runs/pipeline.h"

namespace gingham {

// When runs start by themselves. Zero turns either rule off.
struct Schedule {
  std::chrono::milliseconds every{0};  // From the end of one run to the start of the next.
  uint64_t after_changes = 0;
};

// Starts runs on its own thread, but never twice for the same ratings unless the first failed.
// After a run it rests for four times as long, unless a tenth of the ratings change meanwhile.
// Destruction cancels its run.
class Scheduler {
 public:
  Scheduler(const Store& store, Publisher& publisher, Pipeline& pipeline, Schedule schedule,
            RunRequest request);

  void Stop() { thread_.request_stop(); }

 private:
  void Loop(const std::stop_token& stop);
  bool OptionsAreNew() const;
  bool IsTrickle(uint64_t changes) const;
  bool TagsAreNew(uint64_t tag_changes) const;

  const Store& store_;
  Publisher& publisher_;
  Pipeline& pipeline_;
  Schedule schedule_;
  RunRequest request_;
  std::jthread thread_;
};

}  // namespace gingham
