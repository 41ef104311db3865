#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/base/monitor.h"
#include "core/base/side.h"

// The tags of an occasion are those of its user's record and of its context, taken as one. They go
// by their hashes.

namespace gingham {

class RatingReader;

// Each of the two once, rising.
std::vector<uint64_t> TagsOfOccasion(std::span<const uint64_t> record,
                                     std::span<const uint64_t> context);

// The tags of a fit's ratings and events. However many there are, it keeps only the few thousand
// that the most users have, and none that is one user's alone. In a team, every process has all of
// it.
class OccasionTags {
 public:
  struct Act {
    int64_t time_ms = 0;
    uint32_t item = 0;
    float value = 0;
    uint32_t set = 0;
  };

  OccasionTags() = default;
  // Rows are places among `ids`. It takes the ratings and events from `start_ms` on, or if that is
  // INT64_MAX, those of as many users as a log would hold. There are `pairs` in all. Unless `users`
  // is empty, it takes only the acts of those that it marks, by the reader's rows.
  OccasionTags(const RatingReader& reader, BySide<std::span<const std::string>> ids,
               int64_t start_ms, double pairs, const Monitor& monitor,
               const std::vector<bool>& users = {});

  bool empty() const { return records_.empty(); }

  // Of the pair's first act at this time or later, or else its last, or else of the user's record.
  const std::vector<uint64_t>& Of(uint32_t user, uint32_t item, int64_t time_ms) const;

  // By item and then time.
  std::span<const Act> ActsOf(uint32_t user) const {
    return std::span(acts_).subspan(starts_[user], starts_[user + 1] - starts_[user]);
  }
  const std::vector<uint64_t>& TagsOf(const Act& act) const { return sets_[act.set]; }

  // By user, a digest of the record, or 0. Empty if no user has one.
  const std::vector<uint32_t>& digests() const { return digests_; }

 private:
  std::vector<std::vector<uint64_t>> sets_ = {{}};
  std::vector<uint32_t> records_;  // By user, as are the next two: a place among the sets.
  std::vector<uint32_t> digests_;
  std::vector<size_t> starts_;
  std::vector<Act> acts_;
};

}  // namespace gingham
