#include "service/engine/live/user_ratings.h"

#include <algorithm>

#include "core/predict/fold_in.h"

namespace gingham {
namespace {

bool Erases(const Cell& cell) {
  return cell.update.kind == Update::kErase || cell.update.kind == Update::kReplace;
}

void KeepNewest(const Store& store, const EventRule& rule, Row& row) {
  // Ties go by the hash of the id, which unlike the number is the same on every replica.
  const Dictionary& items = store.dictionary(Side::kItems);
  const auto newer = [&](const Cell& a, const Cell& b) {
    if (a.update.time_ms != b.update.time_ms) return a.update.time_ms > b.update.time_ms;
    return std::pair(items.HashOf(a.other), a.update.event) >
           std::pair(items.HashOf(b.other), b.update.event);
  };
  const auto part_of = [&](const Cell& cell) -> size_t {
    if (cell.update.event == 0) return 0;
    return rule.IsImpression(cell.update.event) ? 1 : 2;
  };
  constexpr std::array<uint32_t, 3> kMost = {kBusyRatings, kBusyRatings, kBusyEvents};
  std::array<Row, 3> parts;
  for (const Cell& cell : row) parts[part_of(cell)].push_back(cell);
  for (size_t part = 0; part < parts.size(); ++part) {
    if (parts[part].size() <= kMost[part]) continue;
    const auto last = parts[part].begin() + kMost[part] - 1;
    std::ranges::nth_element(parts[part], last, newer);
    std::erase_if(row,
                  [&](const Cell& cell) { return part_of(cell) == part && newer(*last, cell); });
  }
}

}  // namespace

std::vector<uint32_t> MembersMet(const EventRule& rule, const Row& row) {
  std::vector<uint32_t> members;
  members.reserve(row.size());
  for (const auto& [other, update] : row) {
    if (!rule.IsImpression(update.event)) members.push_back(other);
  }
  if (!std::ranges::is_sorted(members)) std::ranges::sort(members);
  members.erase(std::ranges::unique(members).begin(), members.end());
  return members;
}

bool UserRatings::HasMet(uint32_t item) const {
  return met &&
         (std::ranges::binary_search(*met, item) || std::ranges::binary_search(met_since, item));
}

UserRatings UserRatingsCache::Find(uint32_t user) const {
  std::unique_lock lock(mutex_);
  const auto found = readings_.find(user);
  const std::shared_ptr<const UserRatings> last =
      found != readings_.end() ? found->second : nullptr;
  lock.unlock();

  const View view = store_.Latest();
  const std::shared_ptr<const EventRule> rule = rule_();
  if (last) {
    const std::optional<Row> changes = store_.LastChangeOf(Side::kUsers, user).any <= last->sequence
                                           ? Row()
                                           : view.ChangesSince(last->sequence, Side::kUsers, user);
    // After a deletion, an older rating would have to join the newest.
    if (changes && changes->size() < kBusyRatings && std::ranges::none_of(*changes, Erases)) {
      UserRatings ratings{view.sequence(), last->newest, true, last->met,
                          MembersMet(*rule, *changes)};
      MergeRows(ratings.newest, *changes);
      if (!changes->empty()) KeepNewest(store_, *rule, ratings.newest);
      return ratings;
    }
  }

  UserRatings ratings{view.sequence(), view.RowOf(Side::kUsers, user)};
  ratings.met = std::make_shared<const std::vector<uint32_t>>(MembersMet(*rule, ratings.newest));
  ratings.busy = ratings.newest.size() >= kBusyRatings;
  if (!ratings.busy) return ratings;
  KeepNewest(store_, *rule, ratings.newest);
  auto kept = std::make_shared<const UserRatings>(ratings);
  lock.lock();
  readings_[user] = std::move(kept);
  return ratings;
}

absl::flat_hash_map<uint32_t, uint32_t> CountImpressions(const EventRule& rule, const Row& row) {
  absl::flat_hash_map<uint32_t, uint32_t> counts;
  const auto is_impression = [&](const Cell& cell) { return rule.IsImpression(cell.update.event); };
  if (std::ranges::none_of(EventsIn(row), is_impression)) return counts;
  absl::flat_hash_map<uint32_t, int64_t> acted_ms;
  for (const auto& [item, update] : row) {
    if (rule.IsImpression(update.event)) continue;
    int64_t& latest_ms = acted_ms.try_emplace(item, update.time_ms).first->second;
    latest_ms = std::max(latest_ms, update.time_ms);
  }
  for (const auto& [item, update] : EventsIn(row)) {
    const auto acted = acted_ms.find(item);
    if (rule.IsImpression(update.event) &&
        (acted == acted_ms.end() || acted->second < update.time_ms))
      ++counts[item];
  }
  return counts;
}

}  // namespace gingham
