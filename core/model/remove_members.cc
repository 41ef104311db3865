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
    if (side == Side::kItems) keep(predictor.popularity);
    for (Cluster& cluster : roster.clusters) Renumber(places, cluster.typical);
    for (Cluster& cluster : model.rosters[Other(side)].clusters) {
      Renumber(places, cluster.liked);
      Renumber(places, cluster.disliked);
    }
  }
}

}  // namespace gingham
