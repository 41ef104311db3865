#pragma once

#include <absl/container/flat_hash_map.h>

#include <limits>
#include <span>
#include <vector>

#include "core/lists/trend_clock.h"

// Counts of each item's ratings that decay at several rates. Each Counter is one such count. So
// that decay needs no updates, a count is stored as a key,
//
//   key = log2(sum over ratings of weight * 2^(rate * clock at the rating)),
//
// which changes only when the item is rated. The current count is 2^(key - rate * clock now), so
// keys sort in the same order as counts.

namespace gingham {

inline constexpr float kNeverCounted = -std::numeric_limits<float>::infinity();

using KeysByItem = absl::flat_hash_map<uint32_t, float>;

// An index of the counts that a model saved, for finding the top items. `base` must outlive it.
class TrendIndex {
 public:
  explicit TrendIndex(const TrendBase& base);

  const TrendBase& base() const { return base_; }
  size_t counters() const { return leaders_.size(); }
  float Key(size_t counter, uint32_t item) const;
  std::vector<Ranked> Top(size_t counter, size_t count, const Eligible& eligible) const;

 private:
  const TrendBase& base_;
  std::vector<std::vector<Ranked>> leaders_;  // For each counter, its top items, best first.
  std::vector<KeysByItem> by_cluster_;
};

// A model's counts, plus the ratings that came after them. Items are identified by their rows in
// the model, and the caller gives a new item any row past the model's last.
//
// Trends can be stacked in layers, so that the newest ratings can be recounted without touching the
// rest. The result does not depend on how the ratings are divided among calls or layers.
class Trends {
 public:
  explicit Trends(const TrendIndex& index) : index_(index), keys_(index.counters()) {}

  // An empty layer on top of `below`, which must outlive it.
  static Trends Above(const Trends& below);

  // The ratings must be in time order, and later than any added before. Those that share a
  // timestamp must come in one call, with each user's adjacent.
  void Add(std::span<const TrendRating> ratings);

  const TrendBase& base() const { return index_.base(); }
  const TrendClock& clock() const { return clock_; }
  const KeysByItem& own_keys(size_t counter) const { return keys_[counter]; }

  float Count(size_t counter, uint32_t item) const { return CountOf(counter, Key(counter, item)); }

  // An upper bound on the times of the ratings counted so far.
  int64_t newest_ms() const;

  // How far the trend clock has advanced since the item's first rating, and since `time_ms`.
  float Age(uint32_t item) const;
  float Since(int64_t time_ms) const;

  // The eligible items with the highest counts, or for kBirth the youngest. Items with no count
  // are left out, and ties go to the lower row.
  std::vector<Ranked> Top(size_t counter, size_t count, const Eligible& eligible) const;

  // The same among the items that the model lacks.
  std::vector<Ranked> TopNew(size_t counter, size_t count, const Eligible& eligible) const;

 private:
  // Merges `top` with the items rated since the model whose rows are `first_item` or higher.
  // Returns the best `count`, with their keys converted to counts.
  std::vector<Ranked> JoinRated(std::vector<Ranked> top, size_t first_item, size_t counter,
                                size_t count, const Eligible& eligible) const;
  float RateOf(size_t counter) const {
    return base().rates[std::min<size_t>(counter, kClusterLikes)];
  }
  float Key(size_t counter, uint32_t item) const;
  float CountOf(size_t counter, float key) const;
  void Raise(size_t counter, uint32_t item, float key);

  const TrendIndex& index_;
  const Trends* below_ = nullptr;
  TrendClock clock_;
  std::vector<KeysByItem> keys_;  // By counter.
};

}  // namespace gingham
