#include "service/engine/user_ratings.h"

#include <algorithm>

#include "core/predict/fold_in.h"

namespace gingham {
namespace {

const Cell* FindCell(const Row& row, uint32_t item) {
  const auto found = std::ranges::lower_bound(row, item, {}, &Cell::other);
  return found != row.end() && found->other == item ? &*found : nullptr;
}

bool Erases(const Cell& cell) {
  return cell.update.kind == Update::kErase || cell.update.kind == Update::kReplace;
}

}  // namespace

bool UserRatings::Contains(uint32_t item) const {
  if (!earlier) return FindCell(newest, item) != nullptr;
  return FindCell(changes, item) != nullptr || std::ranges::binary_search(*earlier, item);
}

UserRatings UserRatingsCache::Find(uint32_t user) const {
  std::unique_lock lock(mutex_);
  const auto found = readings_.find(user);
  const std::shared_ptr<const UserRatings> last =
      found != readings_.end() ? found->second : nullptr;
  lock.unlock();
  const View view = store_.Latest();
  if (last) {
    std::optional<Row> changes = store_.LastChangeOf(Side::kUsers, user).any <= last->sequence
                                     ? Row()
                                     : view.ChangesSince(last->sequence, Side::kUsers, user);
    // After a deletion, an older rating would have to join the newest.
    if (changes && changes->size() < kBusyRatings && std::ranges::none_of(*changes, Erases)) {
      UserRatings ratings{view.sequence(), last->newest, last->earlier, std::move(*changes)};
      MergeRows(ratings.newest, ratings.changes);
      KeepNewest(ratings.newest);
      return ratings;
    }
  }
  UserRatings ratings{view.sequence(), view.RowOf(Side::kUsers, user)};
  if (ratings.newest.size() < kBusyRatings) return ratings;
  auto items = std::make_shared<std::vector<uint32_t>>(ratings.newest.size());
  std::ranges::transform(ratings.newest, items->begin(), &Cell::other);
  ratings.earlier = std::move(items);
  KeepNewest(ratings.newest);
  auto kept = std::make_shared<const UserRatings>(ratings);
  lock.lock();
  readings_[user] = std::move(kept);
  return ratings;
}

void UserRatingsCache::KeepNewest(Row& row) const {
  if (row.size() <= kBusyRatings) return;
  // Ties go by the hash of the id, which unlike the number is the same on every replica.
  const Dictionary& items = store_.dictionary(Side::kItems);
  const auto newer = [&](const Cell& a, const Cell& b) {
    return a.update.time_ms != b.update.time_ms ? a.update.time_ms > b.update.time_ms
                                                : items.HashOf(a.other) > items.HashOf(b.other);
  };
  std::ranges::nth_element(row, row.begin() + kBusyRatings, newer);
  row.resize(kBusyRatings);
  std::ranges::sort(row, {}, &Cell::other);
}

}  // namespace gingham
