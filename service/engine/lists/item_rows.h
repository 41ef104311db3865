#pragma once

#include "service/engine/live/live_model.h"

namespace gingham {

// The items as one list sees them. Rows are the model's, then those of the recently rated items
// that it lacks, and then one for each number in the store, for any other item. It borrows its
// arguments.
class ItemRows {
 public:
  ItemRows(const LiveModel& live, const Store& store, const ItemSelection& selection);
  ItemRows(ItemRows&&) = delete;  // unfitted() points at it.

  const LiveModel& live() const { return live_; }
  const Trends& trends() const { return snapshot_->trends; }
  const UnfittedItems& unfitted() const { return unfitted_; }
  uint32_t fitted() const { return static_cast<uint32_t>(live_.model().rosters.items.ids.size()); }

  std::string IdOf(uint32_t row) const;
  std::optional<uint32_t> NumberOf(uint32_t row) const;  // In the store.
  uint32_t RowOf(uint32_t number) const;
  // Whether the item still has ratings or a record.
  bool Exists(uint32_t row) const;
  // Unset if the item is unknown or deleted.
  std::optional<uint32_t> Find(const std::string& id) const;

  // As LiveModel::Find, but an item that has tags and no ratings takes the mean profile of a few
  // with such tags. Unset if the item cannot be placed.
  std::optional<Member> Place(const std::string& id) const;

 private:
  const LiveModel& live_;
  const Store& store_;
  const CatalogIndex& catalog_;
  std::shared_ptr<const TrendSnapshot> snapshot_;
  UnfittedItems unfitted_;
};

}  // namespace gingham
