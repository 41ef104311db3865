#pragma once

#include <absl/container/flat_hash_map.h>

#include <limits>
#include <span>
#include <vector>

#include "core/lists/trend_clock.h"

// Counts of each item's ratings that fade at several speeds. A count is kept as a key,
//
//   key = log2(sum over ratings of weight * 2^(rate * clock at the rating)),
//
// which changes only when the item is rated, and orders items as their present counts do.

namespace gingham {

inline constexpr float kNeverCounted = -std::numeric_limits<float>::infinity();

using KeysByItem = absl::flat_hash_map<uint32_t, float>;

// A model's counts, arranged for lookups. It borrows them.
class TrendIndex {
 public:
  explicit TrendIndex(const TrendBase& base);

  const TrendBase& base() const { return base_; }
  size_t counters() const { return leaders_.size(); }
  float Key(size_t counter, uint32_t item) const;
  std::vector<Ranked> Top(size_t counter, size_t count, const Eligible& eligible) const;

 private:
  const TrendBase& base_;
  std::vector<std::vector<Ranked>> leaders_;  // By counter, with the highest first.
  std::vector<KeysByItem> by_cluster_;
};

// A model's counts with later ratings added. Items that the model lacks may have any row past its
// end. The result does not depend on how the ratings are divided among calls or layers.
class Trends {
 public:
  explicit Trends(const TrendIndex& index) : index_(index), keys_(index.counters()) {}

  // An empty layer on top of `below`, which it borrows.
  static Trends Above(const Trends& below);

  // Takes whole moments, in order and later than all before: see TrendClock::Advance.
  void Add(std::span<const TrendRating> ratings);

  const TrendBase& base() const { return index_.base(); }
  const TrendClock& clock() const { return clock_; }
  const KeysByItem& own_keys(size_t counter) const { return keys_[counter]; }

  float Count(size_t counter, uint32_t item) const { return CountOf(counter, Key(counter, item)); }

  // No rating that it has counted is later than this.
  int64_t newest_ms() const;

  // On the clock: how long ago the item was first rated, and how long ago a time was.
  float Age(uint32_t item) const;
  float Since(int64_t time_ms) const;

  // The eligible items with the highest counts, or for kBirth the youngest. Items with no count
  // are left out, and ties go to the lower row.
  std::vector<Ranked> Top(size_t counter, size_t count, const Eligible& eligible) const;

  // The same among the items that the model lacks.
  std::vector<Ranked> TopNew(size_t counter, size_t count, const Eligible& eligible) const;

 private:
  // The best of `top` and of the items, from `first_item` on, that were rated since the model.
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
