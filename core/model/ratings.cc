#include "core/model/ratings.h"

#include <algorithm>
#include <cstring>

#include "core/model/times.h"

namespace gingham {

std::vector<uint32_t> SortIds(std::vector<std::string> ids, std::vector<std::string>& sorted) {
  // The first eight bytes settle most comparisons, and need no second look into memory.
  std::vector<std::pair<uint64_t, uint32_t>> order;
  order.reserve(ids.size());
  for (uint32_t i = 0; i < ids.size(); ++i) {
    uint64_t start = 0;
    std::memcpy(&start, ids[i].data(), std::min(ids[i].size(), sizeof start));
    if (!ids[i].empty()) order.emplace_back(__builtin_bswap64(start), i);
  }
  std::ranges::sort(order, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : ids[a.second] < ids[b.second];
  });
  std::vector<uint32_t> places(ids.size(), kNoPlace);
  sorted.reserve(order.size());
  for (const auto& [start, i] : order) {
    places[i] = static_cast<uint32_t>(sorted.size());
    sorted.push_back(std::move(ids[i]));
  }
  return places;
}

namespace {

// Sorts the ids that are used, and makes the entries refer to them.
template <typename AnyEntry>
Ratings Renumber(const BySide<std::vector<std::string>>& ids, std::vector<AnyEntry>& entries) {
  Ratings ratings;
  BySide<std::vector<uint32_t>> row_of;
  for (const Side side : kSides) {
    std::vector<std::string> used(ids[side].size());
    for (const Entry& entry : entries) {
      if (used[entry[side]].empty()) used[entry[side]] = ids[side][entry[side]];
    }
    row_of[side] = SortIds(std::move(used), ratings.ids[side]);
  }
  for (Entry& entry : entries)
    entry = {row_of.users[entry.user], row_of.items[entry.item], entry.value};
  return ratings;
}

}  // namespace

Ratings MakeRatings(const BySide<std::vector<std::string>>& ids, std::vector<Entry> entries) {
  Ratings ratings = Renumber(ids, entries);
  ratings.values = MatrixFromEntries(ratings.ids.users.size(), ratings.ids.items.size(), entries);
  return ratings;
}

Ratings MakeRatings(const BySide<std::vector<std::string>>& ids, std::vector<TimedEntry> entries) {
  Ratings ratings = Renumber(ids, entries);
  ratings.values = MatrixFromEntries(ratings.ids.users.size(), ratings.ids.items.size(),
                                     std::vector<Entry>(entries.begin(), entries.end()));
  std::vector<int64_t> times(entries.size());
  std::ranges::transform(entries, times.begin(), &TimedEntry::time_ms);
  if (!times.empty()) ratings.newest_ms = std::ranges::max(times);
  if (const std::optional<int64_t> start_ms = LogStart(times, 1)) {
    ratings.periods = Periods::Of(std::move(times), 1);
    for (const Side side : kSides) {
      if (ratings.periods.count() == 0) break;
      std::vector<PeriodCount> counts;
      counts.reserve(entries.size());
      for (const TimedEntry& entry : entries)
        counts.push_back({entry[side], ratings.periods.At(entry.time_ms), 1});
      ratings.period_shares[side] = SharesByPeriod(ratings.ids[side].size(), counts);
    }
    std::erase_if(entries, [&](const TimedEntry& entry) { return entry.time_ms < *start_ms; });
    SortLog(entries);
    ratings.log = std::move(entries);
  }
  return ratings;
}

std::optional<uint32_t> FindRow(std::span<const std::string> ids, std::string_view id) {
  const auto found = std::ranges::lower_bound(ids, id, std::less<>());
  if (found == ids.end() || *found != id) return std::nullopt;
  return found - ids.begin();
}

std::vector<std::optional<uint32_t>> MatchRows(std::span<const std::string> ids,
                                               std::span<const std::string> known) {
  std::vector<std::optional<uint32_t>> rows(ids.size());
  uint32_t row = 0;
  for (size_t i = 0; i < ids.size(); ++i) {
    int order = -1;
    while (row < known.size() && (order = known[row].compare(ids[i])) < 0) ++row;
    if (order == 0) rows[i] = row++;
  }
  return rows;
}

std::vector<uint64_t> HashIds(std::span<const std::string> ids) {
  std::vector<uint64_t> hashes(ids.size());
  std::ranges::transform(ids, hashes.begin(), HashBytes);
  return hashes;
}

}  // namespace gingham
