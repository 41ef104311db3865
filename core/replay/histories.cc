#include "core/replay/histories.h"

#include <algorithm>
#include <numeric>

namespace gingham {
namespace {

// Far earlier than any rating, and yet safe to subtract from one.
constexpr int64_t kLongAgoMs = INT64_MIN / 2;

bool HasEvents(std::span<const TimedEntry> log) {
  return std::ranges::any_of(log, [](const TimedEntry& entry) { return entry.event_weight != 0; });
}

}  // namespace

Histories::Histories(std::span<const Entry> older, std::span<const TimedEntry> log,
                     const Wanted& wanted)
    : has_events_(HasEvents(log)) {
  for (const Side side : kSides) {
    const auto for_each = [&](const auto& visit) {
      for (const Entry& entry : older) {
        if (wanted[side][entry[side]]) visit(entry, kLongAgoMs);
      }
      for (const TimedEntry& entry : log) {
        if (wanted[side][entry[side]]) visit(entry, entry.time_ms);
      }
    };
    std::vector<size_t>& offsets = offsets_[side];
    offsets.resize(wanted[side].size() + 1);
    for_each([&](const Entry& entry, int64_t) { ++offsets[entry[side] + 1]; });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    ratings_[side].resize(offsets.back());
    std::vector<size_t> next = offsets;
    for_each([&](const Entry& entry, int64_t time_ms) {
      ratings_[side][next[entry[side]]++] = {entry[Other(side)], entry.value, time_ms};
    });
  }
}

Histories Histories::Of(const SparseMatrix& values, std::span<const TimedEntry> log,
                        const Wanted& wanted) {
  if (log.size() == values.users.entries() && !HasEvents(log)) return {{}, log, wanted};
  const auto is_wanted = [&](uint32_t user, uint32_t item, float /*value*/) {
    return wanted.users[user] || wanted.items[item];
  };
  const auto pair_of = [](const Entry& entry) { return uint64_t{entry.user} << 32 | entry.item; };
  std::vector<uint64_t> logged;
  for (const TimedEntry& entry : log) {
    if (is_wanted(entry.user, entry.item, 0)) logged.push_back(pair_of(entry));
  }
  std::ranges::sort(logged);
  logged.erase(std::ranges::unique(logged).begin(), logged.end());
  std::vector<Entry> older = EntriesWhere(values, is_wanted);
  auto next = logged.begin();  // Both are in the same order, and `older` has them all.
  std::erase_if(older, [&](const Entry& entry) {
    const bool in_log = next != logged.end() && *next == pair_of(entry);
    if (in_log) ++next;
    return in_log;
  });
  return {older, log, wanted};
}

std::span<const KnownRating> Histories::Before(Side side, const TimedEntry& entry) const {
  const std::span<const KnownRating> all = All(side, entry[side]);
  return {all.begin(), std::ranges::lower_bound(
                           all, std::pair(entry.time_ms, entry[Other(side)]), {},
                           [](const KnownRating& r) { return std::pair(r.time_ms, r.row); })};
}

Profile ServedProfile(const FoldIn& fold_in, Side side, uint32_t row,
                      std::span<const KnownRating> ratings, int64_t fitted_ms,
                      Placement& placement) {
  Profile fitted = fold_in.ProfileOf(side, row);
  if (ratings.empty() || ratings.back().time_ms < fitted_ms) return fitted;
  if (fold_in.StaysBusy(side, row, ratings.size())) {
    if (side == Side::kUsers) fitted.drift = fold_in.DriftOf(side, fitted, ratings);
    return fitted;
  }
  placement = fold_in.Place(side, ratings.last(std::min<size_t>(ratings.size(), kBusyRatings)));
  return placement.profile;
}

}  // namespace gingham
