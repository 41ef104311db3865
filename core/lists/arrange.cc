#include "core/lists/arrange.h"

#include <algorithm>
#include <utility>

namespace gingham {

Arrangement Arrange(std::span<const uint32_t> items, size_t count, const Layout& layout) {
  Arrangement result;
  absl::flat_hash_map<uint32_t, uint32_t> counts = layout.counts;
  const auto tags_of = [&](uint32_t item) {
    return layout.tags_of ? layout.tags_of(item) : std::vector<CappedTag>();
  };
  // Pins count from the start, or the items above one could use up its tag.
  for (const Layout::Pinned& pin : layout.pins) {
    for (const CappedTag& tag : tags_of(pin.item)) ++counts[tag.key];
  }
  std::optional<size_t> last_cap;
  for (size_t next = 0, pin = 0; result.page.size() < count;) {
    const bool has_pin = pin < layout.pins.size();
    if (has_pin && layout.pins[pin].position <= layout.shown + result.page.size()) {
      result.page.push_back({pin++, true});
    } else if (next == items.size()) {
      result.ran_out = true;
      if (!has_pin) break;
      result.page.push_back({pin++, true});
    } else {
      const std::vector<CappedTag> tags = tags_of(items[next]);
      const auto full =
          std::ranges::find_if(tags, [&](const auto& tag) { return counts[tag.key] >= tag.most; });
      if (full != tags.end()) {
        result.held_back.push_back({next++, false, last_cap = full->cap});
        result.full_tags.push_back(full->key);
        continue;
      }
      for (const CappedTag& tag : tags) {
        if (++counts[tag.key] == tag.most) result.full_tags.push_back(tag.key);
      }
      result.page.push_back({next++, false, std::exchange(last_cap, std::nullopt)});
    }
  }
  std::ranges::sort(result.full_tags);
  result.full_tags.erase(std::ranges::unique(result.full_tags).begin(), result.full_tags.end());
  return result;
}

}  // namespace gingham
