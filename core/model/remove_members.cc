#include "core/model/remove_members.h"

#include <algorithm>

#include "core/model/ratings.h"

namespace gingham {
namespace {

template <typename T>
void Keep(std::span<const uint32_t> rows, std::vector<T>& table) {
  std::vector<T> kept;
  kept.reserve(rows.size());
  for (const uint32_t row : rows) kept.push_back(row != kNoPlace ? std::move(table[row]) : T());
  table = std::move(kept);
}

void Keep(std::span<const uint32_t> rows, Dense& table) {
  Dense kept(rows.size(), table.cols());
  for (size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] != kNoPlace) std::ranges::copy(table[rows[i]], kept.data(i));
  }
  table = std::move(kept);
}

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

void RenumberMembers(Side side, std::span<const uint32_t> old_rows, Model& model) {
  Predictor& predictor = model.predictor;
  Roster& roster = model.rosters[side];
  std::vector<uint32_t> places(roster.ids.size(), kNoPlace);
  for (uint32_t row = 0; row < old_rows.size(); ++row) {
    if (old_rows[row] != kNoPlace) places[old_rows[row]] = row;
  }
  const auto keep = [&](auto&... tables) { (Keep(old_rows, tables), ...); };
  keep(roster.ids, roster.digests, roster.labels, predictor.offsets[side],
       predictor.like_offsets[side], predictor.taste.means[side], predictor.taste.variances[side],
       predictor.taste.scatter[side], predictor.interest[side], predictor.posterior[side],
       predictor.degrees[side]);
  if (!predictor.drift[side].empty()) keep(predictor.drift[side]);
  if (side == Side::kUsers && !predictor.provisional.empty()) keep(predictor.provisional);
  if (side == Side::kUsers) Renumber(places, model.lists.trends.later_users);
  if (side == Side::kItems) KeepItems(old_rows, places, model.lists);
  for (Cluster& cluster : roster.clusters) Renumber(places, cluster.typical);
  for (Cluster& cluster : model.rosters[Other(side)].clusters) {
    Renumber(places, cluster.liked);
    Renumber(places, cluster.disliked);
  }
}

void RemoveMembers(const BySide<std::vector<uint32_t>>& rows, Model& model) {
  for (const Side side : kSides) {
    if (rows[side].empty()) continue;
    std::vector<uint32_t> kept;
    for (uint32_t row = 0; row < model.rosters[side].ids.size(); ++row) {
      if (!std::ranges::binary_search(rows[side], row)) kept.push_back(row);
    }
    RenumberMembers(side, kept, model);
  }
}

}  // namespace gingham
