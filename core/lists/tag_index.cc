#include "core/lists/tag_index.h"

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/predict/ranking.h"

namespace gingham {
namespace {

std::vector<uint32_t> PlacesAmong(const std::vector<uint64_t>& all,
                                  std::span<const uint64_t> some) {
  std::vector<uint32_t> places;
  for (const uint64_t hash : some) {
    const auto found = std::ranges::lower_bound(all, hash);
    if (found != all.end() && *found == hash) places.push_back(found - all.begin());
  }
  std::ranges::sort(places);
  return places;
}

}  // namespace

Tags NumberTags(const std::vector<std::vector<uint64_t>>& by_item) {
  Tags tags;
  std::vector<uint64_t> all;
  for (const std::vector<uint64_t>& own : by_item) all.insert(all.end(), own.begin(), own.end());
  std::ranges::sort(all);
  tags.hashes.assign(all.begin(), std::ranges::unique(all).begin());
  for (const std::vector<uint64_t>& own : by_item)
    tags.by_item.push_back(PlacesAmong(tags.hashes, own));
  return tags;
}

TagIndex::TagIndex(const Tags& tags, std::span<const uint32_t> degrees)
    : tags_(tags), items_(tags.hashes.size()) {
  std::vector<Ranked> order;
  for (uint32_t item = 0; item < tags.by_item.size(); ++item) {
    if (degrees[item] > 0) order.push_back({item, static_cast<float>(degrees[item])});
  }
  std::ranges::sort(order, Better());
  for (const Ranked& item : order) {
    for (const uint32_t tag : tags.by_item[item.row]) items_[tag].push_back(item.row);
  }
  for (const std::vector<uint32_t>& items : items_) {
    weights_.push_back(
        std::log(static_cast<float>(order.size() + 2) / static_cast<float>(items.size() + 1)));
  }
}

std::vector<uint32_t> TagIndex::Known(std::span<const uint64_t> hashes) const {
  return PlacesAmong(tags_.hashes, hashes);
}

float TagIndex::Length(std::span<const uint32_t> tags) const {
  float squares = 1e-12F;
  for (const uint32_t tag : tags) squares += weights_[tag] * weights_[tag];
  return std::sqrt(squares);
}

float TagIndex::Cosine(std::span<const uint32_t> a, std::span<const uint32_t> b) const {
  float dot = 0;
  for (const uint32_t tag : a)
    dot += std::ranges::binary_search(b, tag) ? weights_[tag] * weights_[tag] : 0;
  return dot / (Length(a) * Length(b));
}

std::vector<uint32_t> TagIndex::StandIns(std::span<const uint32_t> tags) const {
  constexpr size_t kTagsTried = 3;
  constexpr size_t kItemsTried = 24;  // For each tag that is tried.
  constexpr size_t kStandIns = 8;
  std::vector<Ranked> rarest;
  for (const uint32_t tag : tags) rarest.push_back({tag, weights_[tag]});
  std::vector<Ranked> tried;
  for (const Ranked& tag : BestOf(std::move(rarest), kTagsTried)) {
    const std::span<const uint32_t> items = ItemsWith(tag.row);
    const size_t count = std::min(kItemsTried, items.size());
    for (size_t i = 0; i < count; ++i) {
      const uint32_t item = items[(2 * i + 1) * items.size() / (2 * count)];
      if (std::ranges::find(tried, item, &Ranked::row) != tried.end()) continue;
      // A hash breaks ties, so that neither low rows nor popular items are favoured.
      tried.push_back(
          {item, Cosine(tags, TagsOf(item)) + 1e-3F * static_cast<float>(ToUnit(Mix(item)))});
    }
  }
  std::vector<uint32_t> rows;
  for (const Ranked& item : BestOf(std::move(tried), kStandIns)) rows.push_back(item.row);
  return rows;
}

}  // namespace gingham
