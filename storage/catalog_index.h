#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>

#include "storage/item.h"

namespace gingham {

// A set of numbers, as one bit for each.
using Bitmap = std::vector<uint64_t>;

inline bool Has(std::span<const uint64_t> bits, size_t number) {
  return (bits[number / 64] >> number % 64 & 1) != 0;
}
inline void Set(std::span<uint64_t> bits, size_t number) {
  bits[number / 64] |= uint64_t{1} << number % 64;
}

// What lists need of the item records at one moment, by the items' numbers in the dictionary. Tags
// and the names of numbers go by their HashBytes. It never changes, so any thread may use it. A
// changed copy shares all but the pages of 1,024 items that were touched.
class CatalogIndex {
 public:
  // A null record removes the item's. Of two for one number, the later stands.
  using Changes = std::vector<std::pair<uint32_t, const Item*>>;
  void Apply(Changes changes);

  // Every item with a record has a number below this, which is a multiple of 64.
  size_t numbers() const { return pages_.size() * kPageSize; }
  size_t records() const { return records_; }
  bool HasRecord(uint32_t number) const;
  std::span<const uint64_t> TagsOf(uint32_t number) const;

  // These add items to a bitmap that has room for numbers(). The first with no tag adds those that
  // have any, and the second those whose number is from `least` to `most`.
  void AddTagged(std::optional<uint64_t> tag, Bitmap& bits) const;
  void AddInRange(uint64_t name, double least, double most, Bitmap& bits) const;
  // Adds those that are hidden, or unavailable at `now_ms`. Returns when that may next change.
  int64_t AddWithheld(int64_t now_ms, Bitmap& bits) const;
  bool may_withhold() const { return withholding_pages_ > 0; }

 private:
  static constexpr size_t kPageSize = 1024;
  struct Page;

  std::vector<std::shared_ptr<const Page>> pages_;  // None is null.
  size_t records_ = 0;
  size_t withholding_pages_ = 0;
};

}  // namespace gingham
