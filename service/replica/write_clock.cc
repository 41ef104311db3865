#include "service/replica/write_clock.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "core/base/random.h"
#include "storage/clock.h"

namespace gingham {

int64_t WriteClock::Stamp(const Write& write) {
  // Merges and users' records are ordered by their times too, and so count as deletions do.
  const bool deletes =
      std::holds_alternative<PutUsers>(write) || std::holds_alternative<MergeUsers>(write) ||
      std::holds_alternative<DeleteRatings>(write) || std::holds_alternative<DeleteEvents>(write) ||
      std::holds_alternative<DeleteMember>(write);
  const int64_t arrival_ms = NowMs();
  std::vector<uint64_t> pairs;
  // Returns false if the entry keeps its own time.
  const auto collect = [&](const auto& entry) {
    if (entry.time_ms.value_or(arrival_ms) < arrival_ms) return false;
    pairs.push_back(Mix(HashBytes(entry.ids.users), HashBytes(entry.ids.items)));
    return true;
  };
  int64_t span_ms = 1;
  if (const auto* put = std::get_if<PutRatings>(&write))
    std::ranges::for_each(put->ratings, collect);
  if (const auto* put = std::get_if<RecordEvents>(&write)) {
    absl::flat_hash_map<uint64_t, int64_t> alike;
    for (const Event& event : put->events) {
      if (collect(event))
        span_ms = std::max(span_ms, ++alike[Mix(pairs.back(), HashBytes(event.kind))]);
    }
  }
  const std::lock_guard lock(mutex_);
  const bool clashes =
      span_ms > 1 || deletes || deleted_ ||
      std::ranges::any_of(pairs, [&](uint64_t pair) { return pairs_.contains(pair); });
  const int64_t earliest_ms = now_ms_ + (clashes ? span_ms : 0);
  if (clashes)
    std::this_thread::sleep_for(
        std::chrono::milliseconds(std::min(span_ms, earliest_ms - NowMs())));
  // If the clock has stepped back, this goes on from where it was.
  const int64_t now_ms = std::max(NowMs(), earliest_ms);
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
