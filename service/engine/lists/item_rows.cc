#include "service/engine/lists/item_rows.h"

#include "core/model/ratings.h"

namespace gingham {

ItemRows::ItemRows(const LiveModel* live, const Store& store, RatingCounts& rating_counts,
                   const ItemSelection& selection)
    : live_(live), store_(store), catalog_(selection.catalog()) {
  if (live == nullptr) {
    popularity_ = rating_counts.OfItems();
    return;
  }
  snapshot_ = live->trends();
  fitted_ = static_cast<uint32_t>(live->model().rosters.items.ids.size());
  first_unrated_ = static_cast<uint32_t>(snapshot_->first_row + snapshot_->numbers.size());
  const DescriptionIndex& index = *store.catalog().descriptions();
  if (index.empty()) return;
  descriptions_.emplace(
      index,
      [this](uint32_t row) { return row == kNewRow ? kNoPlace : NumberOf(row).value_or(kNoPlace); },
      [this](uint32_t number) { return RowOf(number); },
      [&selection](uint32_t number) { return selection.Passes(number); });
}

ListContext ItemRows::context() const {
  const ListIndex& index = live_->list_index();
  return {.index = index,
          .counts = snapshot_->counts,
          .user = index.fold_in.ProfileOf(Side::kUsers, kNewRow),
          .descriptions = descriptions_ ? &*descriptions_ : nullptr};
}

std::string ItemRows::IdOf(uint32_t row) const {
  return row < fitted_ ? live_->model().rosters.items.ids[row]
                       : store_.dictionary(Side::kItems).IdOf(NumberOf(row).value_or(kNewRow));
}

std::optional<uint32_t> ItemRows::NumberOf(uint32_t row) const {
  if (row < fitted_) return live_->NumberOf(Side::kItems, row);
  return row < first_unrated_ ? snapshot_->NumberAt(row) : row - first_unrated_;
}

uint32_t ItemRows::RowOf(uint32_t number) const {
  if (live_ == nullptr) return number;
  if (const std::optional<uint32_t> row = live_->RowOf(Side::kItems, number)) return *row;
  return snapshot_->RowOf(number).value_or(first_unrated_ + number);
}

bool ItemRows::Exists(uint32_t row) const {
  if (live_ == nullptr)
    return (row < popularity_.size() && popularity_[row].likes > 0) || catalog_.HasRecord(row);
  if (row < fitted_ ? live_->Exists(Side::kItems, row) : row < first_unrated_) return true;
  const std::optional<uint32_t> number = NumberOf(row);
  if (!number) return false;
  return catalog_.HasRecord(*number) ||
         (row >= fitted_ && live_->HasRatings(Side::kItems, *number));
}

std::optional<uint32_t> ItemRows::Find(const std::string& id) const {
  std::optional<uint32_t> row;
  if (const std::optional<uint32_t> number = store_.dictionary(Side::kItems).Find(id)) {
    row = RowOf(*number);
  } else if (live_ != nullptr) {
    row = FindRow(live_->model().rosters.items.ids, id);
  }
  return row && Exists(*row) ? row : std::nullopt;
}

}  // namespace gingham
