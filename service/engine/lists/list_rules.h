#pragma once

#include "core/lists/arrange.h"
#include "core/lists/pipeline.h"
#include "service/engine/lists/list_filter.h"

namespace gingham {

// One list's boosts, pins and caps, in terms of its rows. It borrows its arguments.
class ListRules {
 public:
  // `live` is null if there is no model. Throws kInvalidArgument if a boost's filter is bad.
  ListRules(const Store& store, const LiveModel* live, const ItemRows& items, const Rules& rules);

  // For Policy::boost.
  std::function<double(uint32_t row)> Boosts() const;
  // More candidates for the boosts, beside `rows`, for a page of `count`.
  std::vector<uint32_t> BoostedCandidates(const ListPipeline& pipeline,
                                          std::span<const uint32_t> rows, size_t count,
                                          const Eligible& eligible) const;

  // With the pins whose items may be listed, and which `is_offered` accepts.
  Layout LayoutFor(const ListFilter& filter, const Eligible& is_offered) const;
  // Whether the item has a tag with one of these keys, which are rising.
  bool HasAnyTag(uint32_t row, std::span<const uint32_t> keys) const;

  // Such as "boosts[2]".
  std::vector<std::string> NamesOf(uint32_t row, const Arrangement::Place& place) const;

 private:
  bool IsBoosted(size_t boost, uint32_t row) const;
  std::span<const uint64_t> TagsOf(uint32_t row) const;
  std::vector<CappedTag> CappedTagsOf(uint32_t row) const;

  const Store& store_;
  const LiveModel* live_;
  const ItemRows& items_;
  const Rules& rules_;
  std::shared_ptr<const CatalogIndex> catalog_;
  std::vector<std::shared_ptr<const ItemSelection>> boosted_;  // Null if it matches nothing.
  mutable absl::flat_hash_map<uint64_t, std::optional<CappedTag>> tags_;  // By hash.
};

}  // namespace gingham
