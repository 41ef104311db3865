#pragma once

#include <array>
#include <functional>

#include "service/engine/answers.h"
#include "service/engine/profiles/sample.h"

namespace gingham {

// A side's clusters, and then its groups, each have a column. These are the two of the members
// with this label.
inline std::array<size_t, 2> ColumnsOf(const Roster& roster, size_t label) {
  return {label, roster.clusters.size() + roster.clusters[label].group};
}

// Sets the items, tags, words, user tags and name of each column's profile.
void FindTraits(const Model& model, const MemberSample& sample,
                const std::function<void()>& check_wanted,
                BySide<std::vector<ClusterProfile>>& profiles);

}  // namespace gingham
