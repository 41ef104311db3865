#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "core/model/ratings.h"

namespace gingham {

// Groups the numbers below `size` by key_of(number), and keeps each group in rising order.
struct Grouping {
  template <typename KeyOf>
  Grouping(size_t size, size_t keys, const KeyOf& key_of) : starts(keys + 1), members(size) {
    for (size_t i = 0; i < size; ++i) ++starts[key_of(i) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<uint32_t> next = starts;
    for (uint32_t i = 0; i < size; ++i) members[next[key_of(i)]++] = i;
  }

  std::span<const uint32_t> Of(size_t key) const {
    return std::span(members).subspan(starts[key], starts[key + 1] - starts[key]);
  }

  std::vector<uint32_t> starts;
  std::vector<uint32_t> members;
};

// Calls visit(entry) for each user's entries in turn, in the log's order.
void ForEachByUser(std::span<const TimedEntry> log, size_t users, const auto& visit) {
  constexpr size_t kFetchAhead = 16;
  const std::vector<uint32_t> order =
      Grouping(log.size(), users, [&](size_t at) { return log[at].user; }).members;
  for (size_t i = 0; i < order.size(); ++i) {
    __builtin_prefetch(&log[order[std::min(i + kFetchAhead, order.size() - 1)]]);
    visit(log[order[i]]);
  }
}

}  // namespace gingham
