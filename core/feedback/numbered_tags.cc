#include "core/feedback/numbered_tags.h"

#include <algorithm>

namespace gingham {

Tags NumberTags(const std::vector<std::vector<uint64_t>>& by_item) {
  Tags tags;
  std::vector<uint64_t> all;
  for (const std::vector<uint64_t>& own : by_item) all.insert(all.end(), own.begin(), own.end());
  std::ranges::sort(all);
  tags.hashes.assign(all.begin(), std::ranges::unique(all).begin());
  for (const std::vector<uint64_t>& own : by_item) {
    std::vector<uint32_t>& places = tags.by_item.emplace_back();
    for (const uint64_t hash : own)
      places.push_back(std::ranges::lower_bound(tags.hashes, hash) - tags.hashes.begin());
    std::ranges::sort(places);
  }
  return tags;
}

}  // namespace gingham
