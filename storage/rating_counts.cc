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
    totals.members[side] = ratings_[side].size() - std::ranges::count(ratings_[side], 0U);
  }
  totals.ratings = std::reduce(ratings_.users.begin(), ratings_.users.end(), uint64_t{0});
  fresh_until_ = start + 20 * (std::chrono::steady_clock::now() - start);
  return totals_ = totals;
}

std::vector<uint32_t> RatingCounts::RatingsByMember(Side side) {
  Count();
  const std::lock_guard lock(mutex_);
  return ratings_[side];
}

void RatingCounts::Recount(const View& view, Side side, const std::stop_token& stop) {
  const Monitor monitor(stop, nullptr);
  std::vector<uint32_t>& ratings = ratings_[side];
  ratings.resize(view.numbers(side));
  ParallelFor(ratings.size(), 512, [&](size_t begin, size_t end) {
    monitor.Check();
    std::vector<uint32_t> changed;
    for (auto member = static_cast<uint32_t>(begin); member < end; ++member) {
      if (store_.LastChangeOf(side, member).any > totals_.sequence) changed.push_back(member);
    }
    if (8 * changed.size() < end - begin) {
      for (const uint32_t member : changed) ratings[member] = view.RowOf(side, member).size();
      return;
    }
    for (const uint32_t member : changed) ratings[member] = 0;
    view.ForEachRow(side, begin, end,
                    [&](uint32_t member, const Row& row) { ratings[member] = row.size(); });
  });
}

}  // namespace gingham
