#include "service/engine/rated_items.h"

#include <algorithm>

namespace gingham {

bool RatedItems::Contains(uint32_t item) const {
  const auto change = std::ranges::lower_bound(changes, item, {}, &Cell::other);
  if (change != changes.end() && change->other == item)
    return change->update.kind != Update::kErase;
  return earlier && std::ranges::binary_search(*earlier, item);
}

RatedItems RatedItemsCache::Find(uint32_t user) const {
  std::unique_lock lock(mutex_);
  const auto found = readings_.find(user);
  const Reading last = found != readings_.end() ? found->second : Reading();
  lock.unlock();
  const View view = store_.Latest();
  if (last.items) {
    if (store_.LastChangeOf(Side::kUsers, user).any <= last.sequence) return {last.items};
    std::optional<Row> changes = view.ChangesSince(last.sequence, Side::kUsers, user);
    if (changes && changes->size() < kBusyRatings) return {last.items, std::move(*changes)};
  }
  Row row = view.RowOf(Side::kUsers, user);
  if (row.size() < kBusyRatings) return {nullptr, std::move(row)};
  auto items = std::make_shared<std::vector<uint32_t>>(row.size());
  std::ranges::transform(row, items->begin(), &Cell::other);
  lock.lock();
  readings_[user] = {view.sequence(), items};
  return {items};
}

}  // namespace gingham
