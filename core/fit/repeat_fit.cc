#include <absl/container/flat_hash_map.h>

#include "core/fit/source_fit.h"

namespace gingham {

std::vector<float> RepeatRates(std::span<const TimedEntry> interactions, BySide<size_t> members) {
  constexpr float kPriorUsers = 5;
  constexpr uint32_t kMostRepeats = 10;  // For one user, who would otherwise set an item's rate.
  struct Pair {
    int64_t last_ms = 0;
    uint32_t repeats = 0;
  };
  absl::flat_hash_map<uint64_t, Pair> pairs;
  std::vector<float> users(members.items);
  std::vector<float> rates(members.items);
  float repeats = 0;
  for (const TimedEntry& entry : interactions) {
    const auto [pair, is_new] =
        pairs.try_emplace(uint64_t{entry.user} << 32 | entry.item, Pair{entry.time_ms});
    users[entry.item] += is_new ? 1 : 0;
    if (std::exchange(pair->second.last_ms, entry.time_ms) == entry.time_ms ||
        ++pair->second.repeats > kMostRepeats)
      continue;
    ++rates[entry.item];
    ++repeats;
  }
  const float mean = repeats / static_cast<float>(pairs.size() + 1);
  for (size_t item = 0; item < rates.size(); ++item)
    rates[item] = (rates[item] + kPriorUsers * mean) / (users[item] + kPriorUsers);
  return rates;
}

}  // namespace gingham
