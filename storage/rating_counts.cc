#include "storage/rating_counts.h"

#include <algorithm>
#include <numeric>

#include "core/base/monitor.h"
#include "core/base/parallel.h"

namespace gingham {

Totals RatingCounts::Count(bool allow_stale, const std::stop_token& stop) {
  const std::lock_guard lock(mutex_);
  const View view = store_.Latest();
  const auto start = std::chrono::steady_clock::now();
  if (view.sequence() == totals_.sequence || (allow_stale && start < fresh_until_)) return totals_;
  Totals totals{.sequence = view.sequence()};
  for (const Side side : kSides) {
    Recount(view, side, stop);
    totals.members[side] = std::ranges::count_if(
        counts_[side], [](const Counts& own) { return own.ratings > 0 || own.events > 0; });
  }
  for (const Counts& own : counts_.users)
    totals.ratings += own.ratings, totals.events += own.events;
  fresh_until_ = start + 20 * (std::chrono::steady_clock::now() - start);
  return totals_ = totals;
}

std::vector<RatingCounts::Popularity> RatingCounts::OfItems() {
  Count();
  const std::lock_guard lock(mutex_);
  std::vector<Popularity> counts;
  for (const Counts& own : counts_.items)
    counts.push_back({own.ratings + own.in_favour, own.impressions});
  return counts;
}

void RatingCounts::Recount(const View& view, Side side, const std::stop_token& stop) {
  const Monitor monitor(stop, nullptr);
  const EventRule rule = event_rule();
  std::vector<Counts>& counts = counts_[side];
  counts.resize(view.numbers(side));
  const auto count = [&](uint32_t member, const Row& row) {
    Counts& own = counts[member] = {static_cast<uint32_t>(RatingsIn(row).size())};
    for (const auto& [other, update] : EventsIn(row)) {
      ++own.events;
      own.impressions += rule.IsImpression(update.event) ? 1 : 0;
      own.in_favour += rule.WeightOf(update.event, update.value) > 0 ? 1 : 0;
    }
  };
  ParallelFor(counts.size(), 512, [&](size_t begin, size_t end) {
    monitor.Check();
    std::vector<uint32_t> changed;
    for (auto member = static_cast<uint32_t>(begin); member < end; ++member) {
      if (store_.LastChangeOf(side, member).any > totals_.sequence) changed.push_back(member);
    }
    if (8 * changed.size() < end - begin) {
      for (const uint32_t member : changed) count(member, view.RowOf(side, member));
      return;
    }
    for (const uint32_t member : changed) counts[member] = {};
    view.ForEachRow(side, begin, end, count);
  });
}

}  // namespace gingham
