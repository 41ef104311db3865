#pragma once

#include <absl/container/flat_hash_map.h>

#include <cmath>
#include <vector>

#include "core/lists/counts/trend_clock.h"
#include "core/predict/ranking.h"

// Counts of each item's ratings that fade at several rates. Each Counter is one such count.

namespace gingham {

// Finds the top items among the counts that a model saved. It borrows `saved`.
class TrendIndex {
 public:
  // `reading` is the clock's at the horizon.
  TrendIndex(const SavedTrends& saved, float reading);

  const SavedTrends& saved() const { return saved_; }
  std::vector<Ranked> Top(Counter counter, size_t count, const Eligible& eligible) const;

 private:
  std::vector<Ranked> Scan(Counter counter, size_t count, const Eligible& eligible) const;

  const SavedTrends& saved_;
  float reading_;
  std::array<std::vector<Ranked>, kCounters> leaders_;  // Best first.
};

// A model's counts, plus one layer of the ratings that came after them: see LiveCounts.
class Trends {
 public:
  // It borrows `index`, and `below` unless that is null.
  Trends(const TrendIndex& index, const Trends* below, double now)
      : index_(index), below_(below), now_(static_cast<float>(now)) {}

  // Each rating stands for `scale` of them.
  void Add(const Moment& moment, float scale);
  // For a rating from before the horizon, when the clock read `then`. It starts no trend.
  void AddLate(const TrendRating& rating, float then);

  const SavedTrends& saved() const { return index_.saved(); }

  // As last brought up to date. Count gives them as they are now.
  const ItemCounts& CountsOf(uint32_t item) const;
  float Count(Counter counter, const ItemCounts& item) const {
    return item.counts[counter] * std::exp2(saved().rates[counter] * (item.clock - now_));
  }
  float Count(Counter counter, uint32_t item) const { return Count(counter, CountsOf(item)); }

  bool IsRated(uint32_t item) const { return CountsOf(item).counts[kBirth] != kUnborn; }
  // How far the clock has advanced since the item's first rating, if it has one, or else 0.
  float Age(const ItemCounts& item) const {
    return item.counts[kBirth] == kUnborn ? 0 : std::max(0.0F, now_ - item.counts[kBirth]);
  }

  // The eligible items with the highest counts, or for kBirth the youngest. Items with no count are
  // left out, and ties go to the lower row.
  std::vector<Ranked> Top(Counter counter, size_t count, const Eligible& eligible) const;

  // The same among the items that the model lacks.
  std::vector<Ranked> TopNew(Counter counter, size_t count, const Eligible& eligible) const;

  // Writes this layer's counts to `saved`, which has a row for each of its items.
  void Settle(SavedTrends& saved) const;

 private:
  struct Row {
    uint32_t item;
    ItemCounts counts;
  };

  ItemCounts& Own(uint32_t item);
  // Merges `top` with the items rated since the horizon whose rows are `first_item` or higher.
  std::vector<Ranked> JoinRated(std::vector<Ranked> top, size_t first_item, Counter counter,
                                size_t count, const Eligible& eligible) const;

  const TrendIndex& index_;
  const Trends* below_;
  float now_;
  std::vector<Row> rows_;
  absl::flat_hash_map<uint32_t, uint32_t> places_;  // In `rows_`, by item.
};

}  // namespace gingham
