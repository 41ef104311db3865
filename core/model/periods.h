#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/linalg/sparse.h"

// What people choose depends on what is current. So a log is cut into periods, and the block model
// judges a member's choices against everyone's in the same periods.
//
// There are up to 50 periods, with equal numbers of ratings, each of at least 400 ratings
// and an hour. A pair with events belongs to the period in which the user first met the item.

namespace gingham {

inline constexpr size_t kMostPeriods = 50;

// The share of one member's ratings that is in each period.
using PeriodShares = std::array<float, kMostPeriods>;

struct Periods {
  // Periods with about as many ratings each, or none if there are too few. Each of `times` stands
  // for `weight` ratings.
  static Periods Of(std::vector<int64_t> times, double weight);

  size_t count() const { return starts_ms.empty() ? 0 : starts_ms.size() + 1; }

  // The first reaches back for ever, and the last on.
  uint32_t At(int64_t time_ms) const {
    return std::ranges::upper_bound(starts_ms, time_ms) - starts_ms.begin();
  }

  // Of anything with a time_ms. It is all zeros if there are no periods.
  PeriodShares SharesOf(const auto& ratings) const {
    PeriodShares shares{};
    if (starts_ms.empty()) return shares;
    const float each = 1 / static_cast<float>(std::max<size_t>(1, ratings.size()));
    for (const auto& rating : ratings) shares[At(rating.time_ms)] += each;
    return shares;
  }

  std::vector<int64_t> starts_ms;  // Of each but the first.
};

struct PeriodCount {
  uint32_t member = 0;
  uint32_t period = 0;
  uint32_t ratings = 0;
};

// Each member's shares, as a row with an entry for each of its periods. The counts may come in any
// order, and those of one member and period add up.
SparseRows<float> SharesByPeriod(size_t members, std::span<const PeriodCount> counts);

}  // namespace gingham
