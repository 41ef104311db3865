#include "core/model/periods.h"

#include <numeric>

namespace gingham {

Periods Periods::Of(std::vector<int64_t> times, double weight) {
  constexpr double kFewestRatings = 400;  // In a period.
  // So that an import with no times is one period, and not cut up by the order of its file.
  constexpr int64_t kShortestMs = 3'600'000;
  const auto affordable =
      static_cast<size_t>(weight * static_cast<double>(times.size()) / kFewestRatings);
  const size_t count = std::min(kMostPeriods, affordable);
  std::ranges::sort(times);
  Periods periods;
  for (size_t period = 1; period < count; ++period) {
    const int64_t start_ms = times[period * times.size() / count];
    if (start_ms - (periods.starts_ms.empty() ? times[0] : periods.starts_ms.back()) >= kShortestMs)
      periods.starts_ms.push_back(start_ms);
  }
  return periods;
}

SparseRows<float> SharesByPeriod(size_t members, std::span<const PeriodCount> counts) {
  std::vector<size_t> ends(members);
  for (const PeriodCount& count : counts) ++ends[count.member];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), size_t{0});
  std::vector<PeriodCount> sorted(counts.size());
  for (const PeriodCount& count : counts) sorted[ends[count.member]++] = count;

  auto pattern = std::make_shared<Pattern>();
  LargeVector<float> shares;
  for (size_t next = 0; const size_t end : ends) {
    std::array<uint32_t, kMostPeriods> own{};
    for (; next < end; ++next) own[sorted[next].period] += sorted[next].ratings;
    const auto total = static_cast<float>(std::reduce(own.begin(), own.end()));
    for (uint32_t period = 0; period < kMostPeriods; ++period) {
      if (own[period] == 0) continue;
      pattern->indices.push_back(period);
      shares.push_back(static_cast<float>(own[period]) / total);
    }
    pattern->offsets.push_back(shares.size());
  }
  return {std::move(pattern), std::move(shares)};
}

}  // namespace gingham
