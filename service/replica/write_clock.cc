#include "service/replica/write_clock.h"

#include <algorithm>
#include <span>
#include <thread>
#include <utility>

#include "core/base/random.h"
#include "storage/clock.h"

namespace gingham {

int64_t WriteClock::Stamp(const Write& write) {
  const bool deletes =
      std::holds_alternative<DeleteRatings>(write) || std::holds_alternative<DeleteMember>(write);
  const int64_t arrival_ms = NowMs();
  std::vector<uint64_t> pairs;
  const auto collect = [&](const auto& entries) {
    for (const auto& entry : entries) {
      if (entry.time_ms.value_or(arrival_ms) < arrival_ms) continue;  // It keeps its own time.
      pairs.push_back(Mix(HashBytes(entry.ids.users), HashBytes(entry.ids.items)));
    }
  };
  if (const auto* put = std::get_if<PutRatings>(&write)) collect(put->ratings);
  if (const auto* put = std::get_if<RecordEvents>(&write)) collect(put->events);
  const std::lock_guard lock(mutex_);
  const bool clashes = deletes || deleted_ || std::ranges::any_of(pairs, [&](uint64_t pair) {
                         return pairs_.contains(pair);
                       });
  if (clashes && NowMs() <= now_ms_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  // If the clock has stepped back, this goes on from where it was.
  const int64_t now_ms = std::max(NowMs(), now_ms_ + (clashes ? 1 : 0));
  if (std::exchange(now_ms_, now_ms) != now_ms) pairs_.clear();
  pairs_.insert(pairs.begin(), pairs.end());
  deleted_ = deletes;
  return now_ms;
}

void WriteClock::Follow(int64_t time_ms) {
  const std::lock_guard lock(mutex_);
  if (time_ms <= now_ms_) return;
  now_ms_ = time_ms;
  deleted_ = true;  // It may have touched any pair.
}

}  // namespace gingham
