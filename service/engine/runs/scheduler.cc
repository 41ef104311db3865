#include "service/engine/runs/scheduler.h"

#include <algorithm>

#include "core/base/sleep.h"
#include "service/engine/live/live_model.h"
#include "text/log.h"

namespace gingham {

Scheduler::Scheduler(const Store& store, Publisher& publisher, Pipeline& pipeline,
                     Schedule schedule, RunRequest request)
    : store_(store),
      publisher_(publisher),
      pipeline_(pipeline),
      schedule_(schedule),
      request_(std::move(request)),
      thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

// An operator who restarts with fit options expects them to apply, even to the same ratings, but
// not to undo a rollback or an import.
bool Scheduler::OptionsAreNew() const {
  const std::shared_ptr<const LiveModel> serving = publisher_.Serving();
  if (!serving || request_.options == FitOptions()) return false;
  const ModelSummary& model = serving->summary();
  return model.options != request_.options && model.sequence > 0 &&
         model.version == publisher_.latest();
}

// New tags call for a run as new ratings do, but do not undo a rollback or an import.
bool Scheduler::TagsAreNew(uint64_t tag_changes) const {
  const std::shared_ptr<const LiveModel> serving = publisher_.Serving();
  if (!serving) return false;
  const ModelSummary& model = serving->summary();
  return model.tag_changes != tag_changes && model.sequence > 0 &&
         model.version == publisher_.latest();
}

bool Scheduler::IsTrickle(uint64_t changes) const {
  const std::shared_ptr<const LiveModel> serving = publisher_.Serving();
  return serving && static_cast<double>(changes) <
                        request_.update_rule.most_changed_share * serving->summary().shape.ratings;
}

void Scheduler::Loop(const std::stop_token& stop) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kTick(50);
  constexpr int kRestForEachRun = 4;  // So that runs take a fifth of the time at most.

  Clock::time_point timer = Clock::now();
  Clock::time_point rested = timer;
  uint64_t tried = 0;  // The sequence at the start of this scheduler's last run.
  uint64_t tried_tags = 0;
  bool failed = false;
  bool options_are_new = OptionsAreNew();
  while (SleepFor(kTick, stop)) {
    publisher_.FreeRetired();
    const uint64_t settled = publisher_.settled();
    const uint64_t sequence = store_.sequence();
    const uint64_t changes = sequence - std::max(tried, settled);
    const bool timer_due = schedule_.every.count() > 0 && Clock::now() - timer >= schedule_.every;
    const bool enough_changes = schedule_.after_changes > 0 && changes >= schedule_.after_changes;
    if (!timer_due && !enough_changes) continue;
    if (Clock::now() < rested && IsTrickle(changes)) continue;
    const uint64_t tags = store_.record_changes();
    if (changes > 0 || options_are_new || (tags != tried_tags && TagsAreNew(tags)) ||
        (failed && sequence > settled)) {
      tried = sequence;
      tried_tags = tags;
      options_are_new = false;
      const Clock::time_point start = Clock::now();
      try {
        const RunResult result = pipeline_.Run(request_, stop);
        if (result.outcome == Outcome::kWithheld)
          LogWarning("a scheduled run was withheld: {}", result.reason);
        failed = false;
      } catch (const std::exception& error) {
        if (!stop.stop_requested()) LogWarning("a scheduled run failed: {}", error.what());
        failed = true;
      }
      rested = Clock::now() + kRestForEachRun * (Clock::now() - start);
    }
    timer = Clock::now();
  }
}

}  // namespace gingham
