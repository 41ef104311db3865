#pragma once

#include <absl/container/flat_hash_set.h>

#include <string>

#include "service/engine/lists/item_rows.h"
#include "service/engine/lists/shown_items.h"
#include "storage/rating_counts.h"

namespace gingham {

// Which items a list leaves out: those that its filter or the catalogue does, and those denied,
// met by its user, or on its earlier pages.
class ListFilter {
 public:
  // `live` is null if there is no model.
  ListFilter(const Store& store, const LiveModel* live, const RatingCounts& rating_counts,
             const ListQuery& query, std::string_view listing);

  void Deny(const std::string& item) { denied_.insert(item); }

  // Also leaves out deleted items.
  bool Passes(const ItemRows& items, uint32_t row) const;

  // How often the user has been shown the item since last doing anything with it.
  uint32_t TimesPassedOver(std::optional<uint32_t> number) const;
  bool has_impressions() const { return !impressions_.empty(); }

  const ItemSelection& selection() const { return *selection_; }
  const UserRatings& rated() const { return rated_; }
  const ShownItems& shown() const { return shown_; }

 private:
  bool PassesById(const std::string& item) const {
    return !denied_.contains(item) && !shown_.Contains(item);
  }

  std::shared_ptr<const ItemSelection> selection_;
  bool include_seen_;
  UserRatings rated_;
  absl::flat_hash_map<uint32_t, uint32_t> impressions_;
  absl::flat_hash_set<std::string> denied_;
  ShownItems shown_;
};

}  // namespace gingham
