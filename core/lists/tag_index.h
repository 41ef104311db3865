#pragma once

#include <span>

#include "core/lists/list_model.h"

namespace gingham {

// Gives each distinct tag a number. by_item[i] holds the hashes of item i's tags.
Tags NumberTags(const std::vector<std::vector<uint64_t>>& by_item);

// An inverted index of a model's tags. For comparisons, an item is a vector with an entry for each
// of its tags, weighted by inverse document frequency so that rare tags count for more. `tags` must
// outlive the index, and `degrees` gives each item's number of ratings.
class TagIndex {
 public:
  TagIndex(const Tags& tags, std::span<const uint32_t> degrees);

  bool empty() const { return tags_.hashes.empty(); }
  std::span<const uint32_t> TagsOf(uint32_t item) const { return tags_.by_item[item]; }
  // The numbers of the tags with these hashes, in ascending order. Unknown hashes are skipped.
  std::vector<uint32_t> Known(std::span<const uint64_t> hashes) const;
  // The rated items that have the tag, with the most rated first.
  std::span<const uint32_t> ItemsWith(uint32_t tag) const { return items_[tag]; }

  float Weight(uint32_t tag) const { return weights_[tag]; }
  float Length(std::span<const uint32_t> tags) const;  // The vector's norm, which is never 0.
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
