#include "core/model/remove_members.h"

#include <algorithm>

#include "core/model/ratings.h"

namespace gingham {
namespace {

template <typename T>
void Keep(std::span<const uint32_t> rows, std::vector<T>& table) {
  std::vector<T> kept;
  kept.reserve(rows.size());
  for (const uint32_t row : rows) kept.push_back(std::move(table[row]));
  table = std::move(kept);
}

void Keep(std::span<const uint32_t> rows, Dense& table) { table = SelectRows(table, rows); }

void Renumber(const std::vector<uint32_t>& places, std::vector<uint32_t>& rows) {
  for (uint32_t& row : rows) row = places[row];
  std::erase(rows, kNoPlace);
}

template <typename T>
void Renumber(const std::vector<uint32_t>& places, uint32_t T::* row, std::vector<T>& entries) {
  for (T& entry : entries) entry.*row = places[entry.*row];
  std::erase_if(entries, [&](const T& entry) { return entry.*row == kNoPlace; });
}

void KeepItems(std::span<const uint32_t> kept, const std::vector<uint32_t>& places,
               ListModel& lists) {
  Keep(kept, lists.trends.keys);
  for (std::vector<Ranked>& leaders : lists.trends.by_cluster)
    Renumber(places, &Ranked::row, leaders);
  if (!lists.tags.by_item.empty()) Keep(kept, lists.tags.by_item);
  if (lists.repeats) Keep(kept, lists.repeats->rates);
  if (lists.followers.empty()) return;
  Keep(kept, lists.earlier);
  Keep(kept, lists.later);
  Keep(kept, lists.followers);
  for (std::vector<Follower>& followers : lists.followers)
    Renumber(places, &Follower::item, followers);
}

}  // namespace

void RemoveMembers(const BySide<std::vector<uint32_t>>& rows, Model& model) {
  Predictor& predictor = model.predictor;
  for (const Side side : kSides) {
    if (rows[side].empty()) continue;
    Roster& roster = model.rosters[side];
    std::vector<uint32_t> kept;
    std::vector<uint32_t> places(roster.ids.size(), kNoPlace);
    for (uint32_t row = 0; row < places.size(); ++row) {
      if (std::ranges::binary_search(rows[side], row)) continue;
      places[row] = static_cast<uint32_t>(kept.size());
      kept.push_back(row);
    }
    const auto keep = [&](auto&... tables) { (Keep(kept, tables), ...); };
    keep(roster.ids, roster.digests, roster.labels, predictor.offsets[side],
         predictor.like_offsets[side], predictor.taste.means[side], predictor.taste.variances[side],
         predictor.taste.scatter[side], predictor.interest[side], predictor.posterior[side],
         predictor.degrees[side]);
    if (!predictor.drift[side].empty()) keep(predictor.drift[side]);
    if (side == Side::kUsers) Renumber(places, model.lists.trends.later_users);
    if (side == Side::kItems) KeepItems(kept, places, model.lists);
    for (Cluster& cluster : roster.clusters) Renumber(places, cluster.typical);
    for (Cluster& cluster : model.rosters[Other(side)].clusters) {
      Renumber(places, cluster.liked);
      Renumber(places, cluster.disliked);
    }
  }
}

}  // namespace gingham
