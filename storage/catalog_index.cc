#include "storage/catalog_index.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/base/random.h"

namespace gingham {

// A slot is an item's place in its page.
struct CatalogIndex::Page {
  using Bits = std::array<uint64_t, kPageSize / 64>;
  struct Tagged {
    uint64_t tag;
    uint16_t slot;
    auto operator<=>(const Tagged&) const = default;
  };
  struct Number {
    uint64_t name;
    double value;
    uint16_t slot;
    auto operator<=>(const Number&) const = default;
  };
  struct Window {
    int64_t from_ms;
    int64_t until_ms;
    uint16_t slot;
  };

  size_t records() const {
    size_t count = 0;
    for (const uint64_t word : has_record) count += std::popcount(word);
    return count;
  }
  bool may_withhold() const { return hidden != Bits() || !windows.empty(); }

  void Remove(const Bits& slots) {
    const auto is_gone = [&](const auto& entry) { return Has(slots, entry.slot); };
    std::erase_if(tagged, is_gone);
    std::erase_if(numbers, is_gone);
    std::erase_if(windows, is_gone);
    for (size_t i = 0; i < slots.size(); ++i) has_record[i] &= ~slots[i], hidden[i] &= ~slots[i];
  }

  void Add(uint16_t slot, const Item& item) {
    Set(has_record, slot);
    if (item.hidden) Set(hidden, slot);
    for (const std::string& tag : item.tags) tagged.push_back({HashBytes(tag), slot});
    for (const auto& [name, value] : item.numbers)
      numbers.push_back({HashBytes(name), value, slot});
    if (item.available_from_ms || item.available_until_ms) {
      windows.push_back({item.available_from_ms.value_or(INT64_MIN),
                         item.available_until_ms.value_or(INT64_MAX), slot});
    }
  }

  void Arrange() {
    const auto sort = [](auto& entries) {  // Those that were there are in order already.
      const auto added = std::is_sorted_until(entries.begin(), entries.end());
      std::sort(added, entries.end());
      std::inplace_merge(entries.begin(), added, entries.end());
    };
    sort(tagged);
    sort(numbers);
    tag_ends.fill(0);
    for (const Tagged& entry : tagged) ++tag_ends[entry.slot];
    for (uint32_t total = 0; uint32_t& end : tag_ends) total += std::exchange(end, total);
    tags.resize(tagged.size());
    for (const Tagged& entry : tagged) tags[tag_ends[entry.slot]++] = entry.tag;
  }

  Bits has_record{};
  Bits hidden{};
  std::vector<Tagged> tagged;   // In order.
  std::vector<Number> numbers;  // In order.
  std::vector<Window> windows;
  std::vector<uint64_t> tags;  // Each slot's in turn.
  std::array<uint32_t, kPageSize> tag_ends{};
};

void CatalogIndex::Apply(Changes changes) {
  std::ranges::stable_sort(changes, {}, &Changes::value_type::first);
  for (size_t first = 0, end = 0; first < changes.size(); first = end) {
    const size_t index = changes[first].first / kPageSize;
    if (index >= pages_.size()) pages_.resize(index + 1, std::make_shared<const Page>());
    Page::Bits slots{};
    for (; end < changes.size() && changes[end].first / kPageSize == index; ++end)
      Set(slots, changes[end].first % kPageSize);
    auto page = std::make_shared<Page>(*pages_[index]);
    page->Remove(slots);
    for (size_t i = first; i < end; ++i) {
      const auto [number, item] = changes[i];
      if (item != nullptr && (i + 1 == end || changes[i + 1].first != number))
        page->Add(number % kPageSize, *item);
    }
    page->Arrange();
    records_ += page->records() - pages_[index]->records();
    withholding_pages_ += (page->may_withhold() ? 1 : 0) - (pages_[index]->may_withhold() ? 1 : 0);
    pages_[index] = std::move(page);
  }
}

bool CatalogIndex::HasRecord(uint32_t number) const {
  return number < numbers() && Has(pages_[number / kPageSize]->has_record, number % kPageSize);
}

std::span<const uint64_t> CatalogIndex::TagsOf(uint32_t number) const {
  if (number >= numbers()) return {};
  const Page& page = *pages_[number / kPageSize];
  const size_t slot = number % kPageSize;
  return std::span(page.tags)
      .first(page.tag_ends[slot])
      .subspan(slot > 0 ? page.tag_ends[slot - 1] : 0);
}

void CatalogIndex::AddTagged(std::optional<uint64_t> tag, Bitmap& bits) const {
  for (size_t index = 0; index < pages_.size(); ++index) {
    std::span<const Page::Tagged> tagged = pages_[index]->tagged;
    if (tag) tagged = std::ranges::equal_range(tagged, *tag, {}, &Page::Tagged::tag);
    for (const Page::Tagged& entry : tagged) Set(bits, index * kPageSize + entry.slot);
  }
}

void CatalogIndex::AddInRange(uint64_t name, double least, double most, Bitmap& bits) const {
  for (size_t index = 0; index < pages_.size(); ++index) {
    const std::vector<Page::Number>& all = pages_[index]->numbers;
    for (auto next = std::lower_bound(all.begin(), all.end(), Page::Number{name, least, 0});
         next != all.end() && next->name == name && next->value <= most; ++next)
      Set(bits, index * kPageSize + next->slot);
  }
}

int64_t CatalogIndex::AddWithheld(int64_t now_ms, Bitmap& bits) const {
  int64_t next_change_ms = INT64_MAX;
  for (size_t index = 0; index < pages_.size(); ++index) {
    const Page& page = *pages_[index];
    for (size_t i = 0; i < page.hidden.size(); ++i)
      bits[index * page.hidden.size() + i] |= page.hidden[i];
    for (const auto& [from_ms, until_ms, slot] : page.windows) {
      if (now_ms < from_ms || now_ms >= until_ms) Set(bits, index * kPageSize + slot);
      for (const int64_t edge_ms : {from_ms, until_ms}) {
        if (edge_ms > now_ms) next_change_ms = std::min(next_change_ms, edge_ms);
      }
    }
  }
  return next_change_ms;
}

}  // namespace gingham
