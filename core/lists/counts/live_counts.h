#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/lists/counts/trends.h"

namespace gingham {

struct ListModel;

// What one source has counted of one layer of ratings. It is made by Source::NewTally.
class LiveTally {
 public:
  virtual ~LiveTally() = default;
  virtual std::unique_ptr<LiveTally> Copy() const = 0;
  virtual void Add(const Moment& moment) = 0;
};

// All that is counted of the ratings since a model's horizon: the clock, the trends, and each
// source's tally.
//
// Counts can be stacked in layers, so that the newest ratings can be counted again without touching
// the rest. The result does not depend on how the ratings are divided among calls or layers.
class LiveCounts {
 public:
  // It borrows both arguments. Each rating stands for `scale` of them.
  LiveCounts(const ListModel& model, const TrendIndex& index, float scale = 1);
  LiveCounts(const LiveCounts& other);
  LiveCounts(LiveCounts&&) = default;

  // An empty layer on top of `below`, which must outlive it and not move.
  static LiveCounts Above(const LiveCounts& below);

  // The ratings must be in time order, and later than any added before. Those that share a time
  // must come in one call, with each user's adjacent.
  void Add(std::span<const TrendRating> ratings);

  const TrendClock& clock() const { return clock_; }
  const Trends& trends() const { return trends_; }
  // By the source's place among the model's. Null if it counts nothing.
  const LiveTally* tally(size_t source) const { return tallies_[source].get(); }

 private:
  LiveCounts(const ListModel& model, const TrendIndex& index, TrendClock clock,
             const LiveCounts* below);

  const ListModel& model_;
  const TrendIndex& index_;
  TrendClock clock_;
  Trends trends_;
  std::vector<std::unique_ptr<LiveTally>> tallies_;
};

}  // namespace gingham
