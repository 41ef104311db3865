#pragma once

#include <span>

#include "core/lists/list_model.h"

namespace gingham {

// From each item's hashes, as Ratings has them.
Tags NumberTags(const std::vector<std::vector<uint64_t>>& by_item);

// A model's tags, arranged for lookups. An item is a vector with an entry for each of its tags,
// which is the log of how rare that tag is. It borrows the tags.
class TagIndex {
 public:
  TagIndex(const Tags& tags, std::span<const uint32_t> degrees);

  bool empty() const { return tags_.hashes.empty(); }
  std::span<const uint32_t> TagsOf(uint32_t item) const { return tags_.by_item[item]; }
  // The tags with these hashes that the model knows, rising.
  std::vector<uint32_t> Known(std::span<const uint64_t> hashes) const;
  // The items that have the tag, with the most rated first.
  std::span<const uint32_t> ItemsWith(uint32_t tag) const { return items_[tag]; }

  float Weight(uint32_t tag) const { return weights_[tag]; }
  float Length(std::span<const uint32_t> tags) const;  // It is never 0.
  float Cosine(std::span<const uint32_t> a, std::span<const uint32_t> b) const;

  // A few items, of every degree of popularity, whose tags are much like these. They stand in for
  // an item that has no ratings.
  std::vector<uint32_t> StandIns(std::span<const uint32_t> tags) const;

 private:
  const Tags& tags_;
  std::vector<std::vector<uint32_t>> items_;
  std::vector<float> weights_;
};

}  // namespace gingham
