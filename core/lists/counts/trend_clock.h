#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <vector>

#include "core/lists/counts/saved_counts.h"

namespace gingham {

inline constexpr uint32_t kNoCluster = UINT32_MAX;

// A rating, or an event that counts. Users and items go by their rows in the model, and one that it
// lacks by any row past its last.
struct TrendRating {
  int64_t time_ms = 0;
  uint32_t user = 0;
  uint32_t item = 0;
  uint32_t cluster = kNoCluster;  // The user's label.
  bool like = false;
  float event_weight = 0;  // For an event, which is a like if this is positive. 0 for a rating.
  const std::vector<uint64_t>* tags = nullptr;  // Of its occasion, if it has any.
};

// A rating as the clock has weighed it.
struct Step {
  const TrendRating* rating = nullptr;
  float weight = 0;  // By which it advanced the clock.
  float like = 0;    // That times the event's strength, or 0 if it is no like.
  // From 0 for a user's first item towards 1 for one with a history. An id that is used once and
  // thrown away never rises above 0.
  float standing = 0;
  std::array<uint32_t, Activity::kItems> earlier{};  // The user's items before, newest first.
};

// The ratings that share a time. They have no order, so they are spread evenly over the stretch by
// which they advanced the clock.
struct Moment {
  double start = 0;
  double end = 0;
  std::span<const Step> steps;

  // How much of a rating's weight is left at the end, in a count that fades at this rate.
  float Remaining(float rate) const;
};

// The clock by which counts fade. It counts ratings and not seconds, so a quiet night or a wrong
// timestamp does not erase a trend.
//
// Each rating advances the clock by its weight, which is about c / (c + n) if its user has given n
// others lately. So n ratings in a row weigh about c * log(n / c) in all, and one user's flood can
// neither lift the items that it rates nor age the others. An event on one of its user's last few
// items counts only as far as it is stronger than those before: a purchase after a view counts, and
// a reload does not.
class TrendClock {
 public:
  // Goes on from a saved state. Each rating stands for `scale` of them. It borrows `saved`.
  explicit TrendClock(const SavedClock& saved, float scale = 1)
      : saved_(saved), scale_(scale), now_(saved.reading) {}

  // Goes on from `below`, which must outlive it.
  static TrendClock Above(const TrendClock& below);

  const SavedClock& saved() const { return saved_; }
  float scale() const { return scale_; }
  double now() const { return now_; }

  // Advances by ratings that share a time, which is later than any before. Each user's must be
  // adjacent. The result lasts until the next call, and points into `ratings`.
  Moment Advance(std::span<const TrendRating> ratings);

  // An upper bound on the times of the ratings so far.
  int64_t newest_ms() const;

  // The reading just after the last rating at or before `time_ms`, or else the earliest known.
  float At(int64_t time_ms) const;
  float Since(int64_t time_ms) const {
    return std::max(0.0F, static_cast<float>(now_ - At(time_ms)));
  }

  // Adds what this clock has seen to `saved`, which has a row for each of its users.
  void Settle(SavedClock& saved) const;

 private:
  Activity ActivityOf(uint32_t user) const;
  void AdvanceUser(std::span<const TrendRating> ratings, float start);

  const SavedClock& saved_;
  const TrendClock* below_ = nullptr;
  float scale_;
  double now_;
  absl::flat_hash_map<uint32_t, Activity> users_;
  std::vector<Tick> ticks_;
  std::vector<Step> steps_;
};

// Calls visit(run) for each run of entries that share a time.
template <typename Timed, typename Visit>
void ForEachMoment(std::span<const Timed> entries, const Visit& visit) {
  for (size_t first = 0, end = 0; first < entries.size(); first = end) {
    while (end < entries.size() && entries[end].time_ms == entries[first].time_ms) ++end;
    visit(entries.subspan(first, end - first));
  }
}

}  // namespace gingham
