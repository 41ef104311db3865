#pragma once

#include <absl/container/flat_hash_set.h>

#include <string>

#include "service/engine/lists/item_rows.h"
#include "service/engine/lists/shown_items.h"
#include "storage/rating_counts.h"

namespace gingham {

// Which items a list leaves out: those that its filter or the catalogue does, and those denied,
// on its earlier pages, or met by its user, or with only_seen not met.
class ListFilter {
 public:
  // `live` is null if there is no model.
  ListFilter(const Store& store, const LiveModel* live, const RatingCounts& rating_counts,
             const ListQuery& query, std::string_view listing);

  void Deny(const std::string& item) { denied_.insert(item); }

  // Also leaves out deleted items.
  bool Passes(const ItemRows& items, uint32_t row) const;
  // Whether it is neither denied nor on an earlier page.
  bool PassesById(const std::string& item) const {
    return !denied_.contains(item) && !shown_.Contains(item);
  }
  // By the options about what the user has met.
  bool PassesAsMet(const ItemRows& items, uint32_t row) const;
  // Whether any item that the user has rated or acted on may be listed.
  bool may_repeat() const { return may_repeat_; }
  // The rows of the items that the user has met, perhaps with repeats.
  std::vector<uint32_t> Met(const ItemRows& items) const;

  // How often the user has been shown the item since last doing anything with it.
  uint32_t TimesPassedOver(std::optional<uint32_t> number) const;
  bool has_impressions() const { return !impressions_.empty(); }

  const ItemSelection& selection() const { return *selection_; }
  const UserRatings& rated() const { return rated_; }
  const ShownItems& shown() const { return shown_; }

 private:
  std::shared_ptr<const ItemSelection> selection_;
  bool include_seen_;
  bool only_seen_;
  bool may_repeat_ = include_seen_ || only_seen_;
  UserRatings rated_;                       // What it has met goes by the query's exclude_kinds.
  absl::flat_hash_set<std::string> given_;  // The items of the query's ratings, if those count.
  absl::flat_hash_map<uint32_t, uint32_t> impressions_;
  absl::flat_hash_set<std::string> denied_;
  ShownItems shown_;
};

// From the model's cache, if there is a model.
std::shared_ptr<const ItemSelection> SelectItems(const Store& store, const LiveModel* live,
                                                 const std::string& filter);

}  // namespace gingham
