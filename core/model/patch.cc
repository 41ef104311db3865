#include "core/model/patch.h"

#include "core/model/consistency.h"
#include "core/model/ratings.h"
#include "core/model/remove_members.h"
#include "core/model/renumbering.h"

namespace gingham {

std::optional<uint32_t> LabelOf(const Model& model, const ModelPatch* patch, Side side,
                                std::string_view id) {
  if (patch != nullptr) {
    if (const auto found = patch->members[side].find(id); found != patch->members[side].end())
      return found->second.label();
  }
  const std::optional<uint32_t> row = FindRow(model.rosters[side].ids, id);
  return row ? std::optional(model.rosters[side].labels[*row]) : std::nullopt;
}

void Absorb(const ModelPatch& patch, Model& model) {
  for (const Side side : kSides) {
    Roster& roster = model.rosters[side];
    std::vector<uint32_t> old_rows;
    std::vector<size_t> rows;  // Of the patch's members.
    uint32_t old = 0;
    for (const auto& [id, member] : patch.members[side]) {
      while (old < roster.ids.size() && roster.ids[old] < id) old_rows.push_back(old++);
      rows.push_back(old_rows.size());
      old_rows.push_back(old < roster.ids.size() && roster.ids[old] == id ? old++ : kNoPlace);
    }
    while (old < roster.ids.size()) old_rows.push_back(old++);
    RenumberMembers(side, old_rows, model);

    for (auto row = rows.begin(); const auto& [id, member] : patch.members[side]) {
      roster.ids[*row] = id;
      roster.digests[*row] = member.digest;
      roster.labels[*row] = member.label();
      member.placement->WriteTo(side, *row++, model.predictor);
    }
  }
  model.summary = patch.summary;
}

void CheckConsistent(const ModelPatch& patch, const Model& model) {
  const Predictor& predictor = model.predictor;
  const auto settings = [](const ModelSummary& summary) {
    return std::tie(summary.options, summary.event_weights.kinds, summary.event_weights.unit,
                    summary.uses_times);
  };
  Require(settings(patch.summary) == settings(model.summary), "patch's summary");
  for (const Side side : kSides) {
    for (const auto& [id, member] : patch.members[side]) {
      const Placement& own = *member.placement;
      Require(!id.empty() && HasShape(own.posterior, 1, predictor.posterior[side].cols()) &&
                  HasShape(own.taste, 2, predictor.taste.cols()) &&
                  HasShape(own.interest, 1, predictor.interest[side].cols()) &&
                  member.described >= 0 && member.described <= 1,
              "patch's members");
    }
  }
}

}  // namespace gingham
