#include "service/engine/runs/patcher.h"

#include "core/fit/totals.h"

namespace gingham {
namespace {

// Adds the member's move to the summary, if it has moved.
void NoteMove(const Roster& roster, std::optional<uint32_t> from, uint32_t to, Side side,
              ModelSummary& summary) {
  if (!from || *from == to) return;
  ++summary.moved[side];
  const GroupMove move{roster.IdOf(Tier::kGroups, *from), roster.IdOf(Tier::kGroups, to)};
  if (move.from == move.to) return;
  std::vector<GroupMove>& moves = summary.group_moves[side];
  const auto same = std::ranges::find_if(
      moves, [&](const GroupMove& each) { return each.from == move.from && each.to == move.to; });
  ++(same != moves.end() ? *same : moves.emplace_back(move)).members;
  std::ranges::stable_sort(moves, std::greater<>(), &GroupMove::members);
}

}  // namespace

std::optional<ModelPatch> MakePatch(const LiveModel& serving, const Store& store, const View& view,
                                    Monitor& monitor) {
  const Model& model = serving.model();
  const uint64_t since = serving.summary().sequence;
  const std::optional<View> earlier = view.Earlier(since);
  if (!earlier || store.LastErase() > model.summary.sequence) return std::nullopt;

  ModelPatch patch = serving.patch() != nullptr ? *serving.patch() : ModelPatch{model.summary};
  ModelSummary& summary = patch.summary;
  ValuesSeen values = model.values_seen;
  const auto count_pairs = [&](const View& at, uint32_t user) {
    double pairs = 0;
    for (const Interaction& each : serving.InteractionsOf(at.RowOf(Side::kUsers, user))) {
      if (each.is_last) ++pairs, Widen(each.value, values);
    }
    return pairs;
  };
  for (const uint32_t user : store.ChangedSince(Side::kUsers, since, view))
    summary.shape.ratings += count_pairs(view, user) - count_pairs(*earlier, user);
  if (values != model.values_seen) return std::nullopt;

  monitor.Enter("members");
  summary.moved = {};
  summary.group_moves = {};
  for (const Side side : kSides) {
    for (const uint32_t number : store.ChangedSince(side, since, view)) {
      monitor.Check();
      const std::string id = store.dictionary(side).IdOf(number);
      if (id.empty()) return std::nullopt;
      const std::optional<uint32_t> before = LabelOf(model, &patch, side, id);
      patch.members[side].erase(id);
      if (auto member = serving.ForPatch(side, number))
        patch.members[side][id] = std::move(*member);
      const std::optional<uint32_t> now = LabelOf(model, &patch, side, id);
      if (now) NoteMove(model.rosters[side], before, *now, side, summary);
      if (now && !before) ++summary.shape.members[side];
    }
  }
  summary.sequence = view.sequence();
  summary.ids_seen = view.numbers();
  ++summary.updates;
  return patch;
}

}  // namespace gingham
