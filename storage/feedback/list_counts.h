#pragma once

#include <absl/container/btree_map.h>

#include <string>

#include "core/model/events.h"
#include "storage/rows/row.h"

namespace gingham {

// What some lists showed and earned. All are whole numbers, so a part can be taken out exactly.
struct ListCounts {
  static constexpr double kPartsOfUnit = 1000;

  // `sign` is 1 or -1.
  void Add(const ListCounts& other, int64_t sign);
  bool operator==(const ListCounts&) const = default;

  int64_t users = 0;
  int64_t lists = 0;
  int64_t impressions = 0;
  int64_t clicked = 0;  // The impressions that have an outcome which counts in favour.
  // Sums over the users of the products of the last two, which tell how much users differ.
  int64_t impressions_squared = 0;
  int64_t clicked_squared = 0;
  int64_t clicked_by_impressions = 0;
  absl::btree_map<uint32_t, int64_t> outcomes;  // By kind of event.
  absl::btree_map<uint32_t, int64_t> bought;    // By item, in parts of a unit.
};

struct DayAndOrigin {
  int64_t day = 0;      // Since the Unix epoch, in UTC.
  uint32_t origin = 0;  // 0 for lists with no scenario or variant, and those with no id.

  auto operator<=>(const DayAndOrigin&) const = default;
};

using DailyCounts = absl::btree_map<DayAndOrigin, ListCounts>;

// One user's. An outcome counts on the day of its impression. An event that names a list which has
// no impression of its item is an outcome too, on its own day. `is_purchase` is by kind of event,
// and `unnamed` is the number of the origin that has no name, if there is one.
DailyCounts CountLists(const Row& row, const EventRule& rule, const std::vector<bool>& is_purchase,
                       uint32_t unnamed);

// Counts of one user take less room. Decoding throws kDataLoss.
std::string EncodeCounts(const DailyCounts& counts, bool of_one_user);
DailyCounts DecodeCounts(std::string_view bytes, bool of_one_user);

}  // namespace gingham
