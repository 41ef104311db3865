#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <vector>

#include "core/lists/list_model.h"

namespace gingham {

inline constexpr uint32_t kNoCluster = UINT32_MAX;

struct TrendRating {
  int64_t time_ms = 0;
  uint32_t user = 0;  // Any number that tells users apart.
  uint32_t item = 0;
  uint32_t cluster = kNoCluster;  // The user's cluster, as an index in the model.
  bool like = false;
  float event_weight = 0;  // For an event, which is a like if this is positive. 0 for a rating.
};

// The clock by which trends decay. It counts ratings and not seconds, so a quiet night or a wrong
// timestamp does not erase a trend.
//
// Each rating advances the clock by its weight, which is about c / (c + n) if its user has given n
// others lately. So n ratings in a row weigh about c * log(n / c) in all, and one user's flood can
// neither lift the items that it rates nor age the others. An event on one of its user's last four
// items is a repeat, such as a reload or a like after a view, and counts for a tenth.
class TrendClock {
 public:
  // Continues from the state of `earlier`, which must outlive this clock.
  explicit TrendClock(const TrendClock* earlier = nullptr)
      : earlier_(earlier), now_(earlier != nullptr ? earlier->now_ : 0) {}

  double now() const { return now_; }
  const std::vector<Tick>& ticks() const { return ticks_; }

  // Advances by one moment: a set of ratings that share a timestamp, which must be later than any
  // seen before. Each user's ratings must be adjacent. Sets weights[i] to the weight of moment[i].
  void Advance(std::span<const TrendRating> moment, std::vector<float>& weights);

  // The clock's value after the last moment at or before `time_ms`, or unset if there was none.
  std::optional<float> At(int64_t time_ms) const;

 private:
  struct Activity {
    float ratings = 0;
    float clock = 0;
    std::array<uint32_t, 4> items = {UINT32_MAX, UINT32_MAX, UINT32_MAX,
                                     UINT32_MAX};  // Newest first.
  };

  Activity ActivityOf(uint32_t user) const;

  const TrendClock* earlier_;
  double now_;
  absl::flat_hash_map<uint32_t, Activity> users_;
  std::vector<Tick> ticks_;
};

// Calls visit(moment) for each run of ratings that share a timestamp.
template <typename Visit>
void ForEachMoment(std::span<const TrendRating> ratings, const Visit& visit) {
  for (size_t first = 0, end = 0; first < ratings.size(); first = end) {
    while (end < ratings.size() && ratings[end].time_ms == ratings[first].time_ms) ++end;
    visit(ratings.subspan(first, end - first));
  }
}

}  // namespace gingham
