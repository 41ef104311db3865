#include "storage/models/model_difference.h"

#include <absl/container/flat_hash_set.h>

#include "core/model/consistency.h"
#include "core/model/remove_members.h"
#include "core/model/renumbering.h"

namespace gingham {
namespace {

uint64_t PrintOf(const Fingerprints& prints, size_t section, Side side, uint32_t row) {
  const std::vector<uint64_t>& rows = prints.rows.at(section)[side];
  return row < rows.size() ? rows[row] : 0;
}

}  // namespace

ModelDifference ModelDifference::Between(const Fingerprints& earlier, const Fingerprints& later) {
  ModelDifference difference;
  ChangedParts& changed = difference.changed;
  changed.rows.resize(later.rows.size());
  for (const Side side : kSides) {
    // The members that stay are in the same order.
    const std::vector<uint64_t>& before = earlier.ids[side];
    const std::vector<uint64_t>& now = later.ids[side];
    size_t staying = 0;
    for (const uint64_t id : now)
      staying += staying < before.size() && before[staying] == id ? 1 : 0;
    const bool all_stay = staying == before.size();
    absl::flat_hash_set<uint64_t> present;
    if (!all_stay) present.insert(now.begin(), now.end());
    uint32_t old = 0;
    for (uint32_t row = 0; row < now.size(); ++row) {
      while (!all_stay && old < before.size() && before[old] != now[row] &&
             !present.contains(before[old]))
        difference.gone[side].push_back(old++);
      const bool stays = old < before.size() && before[old] == now[row];
      if (!stays) difference.added[side].push_back(row);
      const uint32_t was = stays ? old++ : kNoPlace;
      for (size_t section = 0; section < changed.rows.size(); ++section) {
        if (PrintOf(earlier, section, side, was) != PrintOf(later, section, side, row))
          changed.rows[section][side].push_back(row);
      }
    }
    while (old < before.size()) difference.gone[side].push_back(old++);
    changed.members[side] = now.size();
  }
  double all_rows = 0;
  for (size_t section = 0; section < changed.rows.size(); ++section) {
    for (const Side side : kSides) {
      difference.share += static_cast<double>(changed.rows[section][side].size());
      all_rows += static_cast<double>(later.rows[section][side].size());
    }
  }
  difference.share /= all_rows;
  for (size_t i = 0; i < later.seldom.size(); ++i)
    changed.seldom.push_back(later.seldom[i] != earlier.seldom.at(i) ? 1 : 0);
  return difference;
}

void ModelDifference::Renumber(Model& earlier) {
  for (const Side side : kSides) {
    std::vector<uint32_t> old_rows;
    auto next_gone = gone[side].begin();
    auto next_added = added[side].begin();
    const auto take_added = [&] {
      for (; next_added != added[side].end() && *next_added == old_rows.size(); ++next_added)
        old_rows.push_back(kNoPlace);
    };
    take_added();
    for (uint32_t old = 0; old < earlier.rosters[side].ids.size(); ++old) {
      if (next_gone != gone[side].end() && *next_gone == old) {
        ++next_gone;
      } else {
        old_rows.push_back(old);
        take_added();
      }
    }
    changed.members[side] = old_rows.size();
    Require(next_gone == gone[side].end() && next_added == added[side].end(), "changed members");
    for (const auto& section : changed.rows)
      Require(AllBelow(section[side], old_rows.size()), "changed rows");
    RenumberMembers(side, old_rows, earlier);
  }
}

}  // namespace gingham
