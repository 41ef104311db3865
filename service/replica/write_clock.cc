#include "service/replica/write_clock.h"

#include <algorithm>
#include <span>
#include <thread>
#include <utility>

#include "core/base/random.h"
#include "storage/clock.h"

namespace gingham {

int64_t WriteClock::Stamp(const Write& write) {
  const auto* put = std::get_if<PutRatings>(&write);
  const int64_t arrival_ms = NowMs();
  std::vector<uint64_t> pairs;
  for (const Rating& rating :
       put != nullptr ? std::span(put->ratings) : std::span<const Rating>()) {
    if (rating.time_ms.value_or(arrival_ms) < arrival_ms) continue;  // It keeps its own time.
    pairs.push_back(Mix(HashBytes(rating.ids.users), HashBytes(rating.ids.items)));
  }
  const std::lock_guard lock(mutex_);
  const bool clashes = put == nullptr || deleted_ || std::ranges::any_of(pairs, [&](uint64_t pair) {
                         return pairs_.contains(pair);
                       });
  if (clashes && NowMs() <= now_ms_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  // If the clock has stepped back, this goes on from where it was.
  const int64_t now_ms = std::max(NowMs(), now_ms_ + (clashes ? 1 : 0));
  if (std::exchange(now_ms_, now_ms) != now_ms) pairs_.clear();
  pairs_.insert(pairs.begin(), pairs.end());
  deleted_ = put == nullptr;
  return now_ms;
}

void WriteClock::Follow(int64_t time_ms) {
  const std::lock_guard lock(mutex_);
  if (time_ms <= now_ms_) return;
  now_ms_ = time_ms;
  deleted_ = true;  // It may have touched any pair.
}

}  // namespace gingham
