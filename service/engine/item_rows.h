#pragma once

#include <memory>
#include <optional>
#include <string>

#include "service/engine/live_model.h"

namespace gingham {

// The items as one list sees them. Rows are the model's, and then those of the recently rated items
// that it lacks. It borrows its arguments.
class ItemRows {
 public:
  ItemRows(const LiveModel& live, const Store& store)
      : live_(live), store_(store), snapshot_(live.trends()) {}

  const LiveModel& live() const { return live_; }
  const Trends& trends() const { return snapshot_->trends; }
  uint32_t fitted() const { return static_cast<uint32_t>(live_.model().rosters.items.ids.size()); }

  std::string IdOf(uint32_t row) const;
  std::optional<uint32_t> NumberOf(uint32_t row) const;  // In the store.
  bool Exists(uint32_t row) const { return row >= fitted() || live_.Exists(Side::kItems, row); }

  // Unset if the item is unknown or deleted, and kNewRow if it has ratings but no row.
  std::optional<uint32_t> Find(const std::string& id) const;

 private:
  const LiveModel& live_;
  const Store& store_;
  std::shared_ptr<const TrendSnapshot> snapshot_;
};

}  // namespace gingham
