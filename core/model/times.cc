#include "core/model/times.h"

#include <algorithm>
#include <tuple>

namespace gingham {

std::optional<int64_t> LogStart(std::vector<int64_t> times, double weight) {
  constexpr size_t kParts = 100;
  if (times.size() < kFewestTimes) return std::nullopt;
  std::ranges::sort(times);
  // A millisecond for each rating, but from a second to a minute.
  const double part_ms = std::clamp(weight * static_cast<double>(times.size()) / kParts, 1e3, 6e4);
  const auto time_at = [&](size_t part) { return times[part * (times.size() - 1) / kParts]; };
  size_t slow_parts = 0;
  for (size_t part = 0; part < kParts; ++part)
    slow_parts += static_cast<double>(time_at(part + 1) - time_at(part)) >= part_ms ? 1 : 0;
  if (slow_parts < 8) return std::nullopt;
  const auto kept = static_cast<size_t>(kLongestLog / weight) + 1;
  return kept >= times.size() ? INT64_MIN : times[times.size() - kept];
}

void SortLog(std::span<TimedEntry> log) {
  std::ranges::stable_sort(log, {}, [](const TimedEntry& entry) {
    return std::tuple(entry.time_ms, entry.user, entry.item);
  });
}

size_t StartOfNewest(std::span<const TimedEntry> log, size_t count) {
  if (count == 0 || log.empty()) return log.size();
  const int64_t time_ms = log[log.size() - std::min(count, log.size())].time_ms;
  const auto same = std::ranges::equal_range(log, time_ms, {}, &TimedEntry::time_ms);
  const bool too_many = log.end() - same.begin() > static_cast<std::ptrdiff_t>(5 * count / 2);
  return (too_many ? same.end() : same.begin()) - log.begin();
}

}  // namespace gingham
