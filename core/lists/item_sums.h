#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "core/predict/ranking.h"

namespace gingham {

// What one list's finder adds up for each of the items that it comes across. Filling it is much of
// a list's time, so unlike a general hash map it never grows, and keeps its entries side by side.
template <typename Sums>
class ItemSums {
 public:
  struct Entry {
    uint32_t item = 0;
    Sums sums;
  };

  // For at most this many items.
  explicit ItemSums(size_t most)
      : places_(std::bit_ceil(2 * most + 2)),
        shift_(33 - static_cast<int>(std::bit_width(places_.size()))) {
    entries_.reserve(most);
  }

  Sums& operator[](uint32_t item) {
    uint32_t& place = places_[SlotOf(item)];
    if (place != 0) return entries_[place - 1].sums;
    place = static_cast<uint32_t>(entries_.size() + 1);
    return entries_.emplace_back(Entry{item, {}}).sums;
  }

  // Null if it has none.
  const Sums* Find(uint32_t item) const {
    const uint32_t place = places_[SlotOf(item)];
    return place != 0 ? &entries_[place - 1].sums : nullptr;
  }

  const std::vector<Entry>& entries() const { return entries_; }

  // By score(sums).
  std::vector<Ranked> Best(size_t count, const Eligible& eligible, const auto& score) const {
    std::vector<Ranked> all(entries_.size());
    for (size_t i = 0; i < all.size(); ++i) all[i] = {entries_[i].item, score(entries_[i].sums)};
    return BestOf(std::move(all), count, eligible);
  }

 private:
  size_t SlotOf(uint32_t item) const {
    constexpr uint32_t kGoldenRatio = 0x9E3779B1;
    size_t slot = item * kGoldenRatio >> shift_;
    while (places_[slot] != 0 && entries_[places_[slot] - 1].item != item)
      slot = (slot + 1) & (places_.size() - 1);
    return slot;
  }

  std::vector<uint32_t> places_;  // Among the entries, plus one. Zero is a free slot.
  int shift_;
  std::vector<Entry> entries_;
};

}  // namespace gingham
