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
  uint32_t cluster = kNoCluster;  // The user's label.
  bool like = false;
  float event_weight = 0;  // For an event, which is a like if this is positive. 0 for a rating.
};

// The clock by which trends fade. It counts ratings and not seconds, so a quiet night erases
// nothing and a stray time moves nothing.
//
// A rating advances it by its weight, which is c / (c + n) if its user has given n others lately.
// So n ratings in a row weigh about c * log(n / c) in all, and one user's flood can neither lift
// the items that it rates nor push the others out. An event with one of its user's last few items
// is a repeat, such as a reload or a like after a view, and counts for a tenth.
class TrendClock {
 public:
  // It starts where `earlier` stands, and borrows it.
  explicit TrendClock(const TrendClock* earlier = nullptr)
      : earlier_(earlier), now_(earlier != nullptr ? earlier->now_ : 0) {}

  double now() const { return now_; }
  const std::vector<Tick>& ticks() const { return ticks_; }

  // Takes ratings with one time, later than all before, in which each user's stand together.
  void Advance(std::span<const TrendRating> moment, std::vector<float>& weights);

  // The reading at the last moment that is no later than `time_ms`, if it has seen one.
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

// Calls visit(moment) for each run of ratings that have one time.
template <typename Visit>
void ForEachMoment(std::span<const TrendRating> ratings, const Visit& visit) {
  for (size_t first = 0, end = 0; first < ratings.size(); first = end) {
    while (end < ratings.size() && ratings[end].time_ms == ratings[first].time_ms) ++end;
    visit(ratings.subspan(first, end - first));
  }
}

}  // namespace gingham
