#pragma once

#include <bit>
#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/model/rating_reader.h"
#include "core/model/ratings.h"

// What every pass over a RatingReader shares.

namespace gingham {

// The ratings of a few thousand users, chosen by their ids alone.
class UserSample {
 public:
  UserSample(const RatingReader& reader, const Monitor& monitor);

  // About how many pairs of a user and an item there are in all.
  double pairs() const { return pairs_; }

  // When the log starts, or INT64_MAX if the times say nothing.
  int64_t LogStartMs() const;
  // When the newest hundredth of the log starts, if there is a log.
  int64_t LatelyMs() const;
  // None if the times say nothing.
  Periods CutIntoPeriods() const;

 private:
  std::vector<int64_t> times_;
  double stride_;  // Each user stands for this many.
  double pairs_ = 0;
};

// Appends a word for each pair, with the other member's row above the value, in rising order.
void AppendSortedWords(std::span<const Interaction> interactions, size_t others,
                       std::vector<uint64_t>& words);

inline uint32_t RowOfWord(uint64_t word) { return word >> 32; }
inline float ValueOfWord(uint64_t word) {
  return std::bit_cast<float>(static_cast<uint32_t>(word));
}

// Calls visit(other, time_ms) for each pair, with the time of its first interaction.
void ForEachMeeting(std::span<const Interaction> interactions, const auto& visit) {
  for (bool is_first = true; const Interaction& each : interactions) {
    if (is_first) visit(each.other, each.time_ms);
    is_first = each.is_last;
  }
}

// Adds what one user did from `start_ms` on to a part of a log. Without `has_events` the
// interactions are the same as the log, and are not kept.
void AddToLog(uint32_t user, std::span<const Interaction> interactions, int64_t start_ms,
              bool has_events, RatingLog& part);

// Joins such parts in order of time, over the team too if there is one. Rows become those in
// `new_rows`.
RatingLog JoinLogs(std::vector<RatingLog> parts, const BySide<std::vector<uint32_t>>& new_rows,
                   Team* team);

// For each member, how many before it have a degree above 0, and then the total.
std::vector<uint32_t> RowsOfRated(std::span<const uint32_t> degrees);

}  // namespace gingham
