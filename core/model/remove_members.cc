#include "core/model/remove_members.h"

#include <algorithm>
#include <ranges>

#include "core/model/renumbering.h"

namespace gingham {

void RenumberMembers(Side side, std::span<const uint32_t> old_rows, Model& model) {
  Predictor& predictor = model.predictor;
  Roster& roster = model.rosters[side];
  if (std::ranges::equal(old_rows, std::views::iota(size_t{0}, roster.ids.size()))) return;
  const Renumbering renumbering(old_rows, roster.ids.size());
  const auto keep = [&](auto&... tables) { (renumbering.MoveRows(tables), ...); };
  keep(roster.ids, roster.digests, roster.labels, predictor.offsets[side],
       predictor.like_offsets[side], predictor.taste.means[side], predictor.taste.variances[side],
       predictor.taste.scatter[side], predictor.interest[side], predictor.posterior[side],
       predictor.degrees[side], predictor.drift[side]);
  if (side == Side::kUsers) keep(predictor.provisional);
  renumbering.Rename(roster.waiting, &WaitingMember::row);
  Renumber(side, renumbering, model.lists);
  for (Cluster& cluster : roster.clusters) renumbering.Rename(cluster.typical);
  for (Cluster& cluster : model.rosters[Other(side)].clusters) {
    renumbering.Rename(cluster.liked);
    renumbering.Rename(cluster.disliked);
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
