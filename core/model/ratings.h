#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/random.h"
#include "core/descriptions/descriptions.h"
#include "core/feedback/feedback.h"
#include "core/linalg/sparse.h"
#include "core/model/events.h"
#include "core/model/occasion_tags.h"
#include "core/model/periods.h"
#include "core/model/renumbering.h"

namespace gingham {

struct TimedEntry : Entry {
  TimedEntry() = default;
  TimedEntry(Entry entry, int64_t time, float weight = 0)
      : Entry(entry), event_weight(weight), time_ms(time) {}

  float event_weight = 0;  // If the entry is one event, from EventRule::WeightOf. Otherwise 0.
  int64_t time_ms = 0;
};

// One rating or event of a user whose history has grown since the last run.
struct HistoryEntry : TimedEntry {
  bool is_new = false;
  bool is_first = false;  // Of its pair. It then has the value that the pair has now.
  bool is_purchase = false;
};

// What a fit knows of when things happened. In a team, every process has all of it.
struct RatingLog {
  // The newest ratings, in the order of SortLog. Empty if the times say nothing: see
  // core/model/times.h. A pair with events is here once, at the time when its user first met its
  // item.
  std::vector<TimedEntry> log;
  int64_t newest_ms = 0;  // The latest time of any rating.
  // Each rating and each event since the log's start, in its order, with its pair's value just
  // after it. Empty if there are no events.
  std::vector<TimedEntry> interactions;
  std::vector<TimedEntry> purchases;  // Those of the interactions that are.
  OccasionTags occasion_tags;

  std::span<const TimedEntry> Interactions() const {
    return interactions.empty() ? log : interactions;
  }
};

// A set of ratings to fit. Rows are in the byte order of their ids, so nothing depends on the order
// in which ratings arrived, and every member has at least one rating.
struct Ratings : RatingLog {
  BySide<std::vector<std::string>> ids;
  // All of a pair's events make one entry: see core/predict/pair_value.h.
  SparseMatrix values;
  // They cover all of the ratings, however long the log is. A pair with events is in the period in
  // which its user first met its item. In a team, every process has all of the shares.
  Periods periods;
  BySide<SparseRows<float>> period_shares;
  EventWeights event_weights;
  // By item, the hashes of its tags. Empty if no item has any.
  std::vector<std::vector<uint64_t>> tags;
  FitDescriptions descriptions;
  double share = 1;   // Of all users, if these are a sample.
  Feedback feedback;  // It is of all users even so.

  size_t size() const { return values.users.entries(); }
};

// Puts entries that refer to `ids`, in any order, into that form. No pair may appear twice.
Ratings MakeRatings(const BySide<std::vector<std::string>>& ids, std::vector<Entry> entries);

// The same for entries with times.
Ratings MakeRatings(const BySide<std::vector<std::string>>& ids, std::vector<TimedEntry> entries);

// Moves the `ids` that are not empty to `sorted`, in order. Returns the place of each, or kNoPlace.
std::vector<uint32_t> SortIds(std::vector<std::string> ids, std::vector<std::string>& sorted);

// The position of `id` among sorted ids.
std::optional<uint32_t> FindRow(std::span<const std::string> ids, std::string_view id);

// For each of the sorted `ids`, its position among the sorted `known`.
std::vector<std::optional<uint32_t>> MatchRows(std::span<const std::string> ids,
                                               std::span<const std::string> known);

std::vector<uint64_t> HashIds(std::span<const std::string> ids);

// A member's digest is the sum of this over its ratings, where `other` is the hash of the id at the
// other end. It tells whether the member's ratings are still those that a model saw.
inline uint64_t RatingDigest(uint64_t other, float value) {
  return Mix(other + std::bit_cast<uint32_t>(value));
}

}  // namespace gingham
