#include "service/engine/lists/item_rows.h"

#include "core/model/ratings.h"

namespace gingham {

ItemRows::ItemRows(const LiveModel& live, const Store& store, const ItemSelection& selection)
    : live_(live), store_(store), catalog_(selection.catalog()), snapshot_(live.trends()) {
  unfitted_.first_unrated = static_cast<uint32_t>(snapshot_->first_row + snapshot_->numbers.size());
  unfitted_.tags_of = [this](uint32_t row) {
    return catalog_.TagsOf(NumberOf(row).value_or(kNewRow));
  };
  for (const uint32_t number : selection.tagged_newcomers())
    unfitted_.unrated.push_back(
        snapshot_->RowOf(number).value_or(unfitted_.first_unrated + number));
}

std::string ItemRows::IdOf(uint32_t row) const {
  return row < fitted() ? live_.model().rosters.items.ids[row]
                        : store_.dictionary(Side::kItems).IdOf(*NumberOf(row));
}

std::optional<uint32_t> ItemRows::NumberOf(uint32_t row) const {
  if (row < fitted()) return live_.NumberOf(Side::kItems, row);
  return row < unfitted_.first_unrated ? snapshot_->NumberAt(row) : row - unfitted_.first_unrated;
}

uint32_t ItemRows::RowOf(uint32_t number) const {
  if (const std::optional<uint32_t> row = live_.RowOf(Side::kItems, number)) return *row;
  return snapshot_->RowOf(number).value_or(unfitted_.first_unrated + number);
}

bool ItemRows::Exists(uint32_t row) const {
  if (row < fitted() ? live_.Exists(Side::kItems, row) : row < unfitted_.first_unrated) return true;
  const std::optional<uint32_t> number = NumberOf(row);
  if (!number) return false;
  return catalog_.HasRecord(*number) ||
         (row >= fitted() && live_.HasRatings(Side::kItems, *number));
}

std::optional<uint32_t> ItemRows::Find(const std::string& id) const {
  const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(id);
  const std::optional<uint32_t> row =
      number ? RowOf(*number) : FindRow(live_.model().rosters.items.ids, id);
  return row && Exists(*row) ? row : std::nullopt;
}

std::optional<Member> ItemRows::Place(const std::string& id) const {
  if (Member member = live_.Find(Side::kItems, id); member.label) return member;
  const ListIndex& index = live_.list_index();
  const uint32_t number = store_.dictionary(Side::kItems).Find(id).value_or(kNewRow);
  const std::vector<uint32_t> stand_ins =
      index.tags.StandIns(index.tags.Known(catalog_.TagsOf(number)));
  if (stand_ins.empty()) return std::nullopt;
  auto placement = std::make_shared<const Placement>(index.fold_in.MeanOf(Side::kItems, stand_ins));
  return Member{Basis::kFallback, placement->profile, std::nullopt, placement};
}

}  // namespace gingham
