#include "core/lists/counts/live_counts.h"

#include "core/lists/source.h"

namespace gingham {

LiveCounts::LiveCounts(const ListModel& model, const TrendIndex& index, float scale)
    : LiveCounts(model, index, TrendClock(model.clock, scale), nullptr) {}

LiveCounts::LiveCounts(const ListModel& model, const TrendIndex& index, TrendClock clock,
                       const LiveCounts* below)
    : model_(model),
      index_(index),
      clock_(std::move(clock)),
      trends_(index, below != nullptr ? &below->trends_ : nullptr, clock_.now()) {
  for (size_t i = 0; i < model.sources.size(); ++i)
    tallies_.push_back(
        model.sources[i].NewTally(model, below != nullptr ? below->tally(i) : nullptr));
}

LiveCounts::LiveCounts(const LiveCounts& other)
    : model_(other.model_), index_(other.index_), clock_(other.clock_), trends_(other.trends_) {
  for (const std::unique_ptr<LiveTally>& tally : other.tallies_)
    tallies_.push_back(tally ? tally->Copy() : nullptr);
}

LiveCounts LiveCounts::Above(const LiveCounts& below) {
  return {below.model_, below.index_, TrendClock::Above(below.clock_), &below};
}

void LiveCounts::Add(std::span<const TrendRating> ratings) {
  ForEachMoment(ratings, [&](std::span<const TrendRating> run) {
    if (const int64_t time_ms = run.front().time_ms; time_ms < model_.clock.horizon_ms) {
      for (const TrendRating& rating : run) trends_.AddLate(rating, clock_.At(time_ms));
      return;
    }
    const Moment moment = clock_.Advance(run);
    trends_.Add(moment, clock_.scale());
    for (const std::unique_ptr<LiveTally>& tally : tallies_) {
      if (tally) tally->Add(moment);
    }
  });
}

}  // namespace gingham
