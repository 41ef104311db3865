#include "service/engine/item_rows.h"

#include "core/model/ratings.h"

namespace gingham {

std::string ItemRows::IdOf(uint32_t row) const {
  return row < fitted() ? live_.model().rosters.items.ids[row]
                        : store_.dictionary(Side::kItems).IdOf(snapshot_->NumberAt(row));
}

std::optional<uint32_t> ItemRows::NumberOf(uint32_t row) const {
  return row < fitted() ? live_.NumberOf(Side::kItems, row) : snapshot_->NumberAt(row);
}

std::optional<uint32_t> ItemRows::Find(const std::string& id) const {
  if (const auto row = FindRow(live_.model().rosters.items.ids, id); row && Exists(*row))
    return row;
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(id);
  if (!number) return std::nullopt;
  if (const std::optional<uint32_t> row = snapshot_->RowOf(*number)) return row;
  return live_.HasRatings(Side::kItems, *number) ? std::optional(kNewRow) : std::nullopt;
}

}  // namespace gingham
