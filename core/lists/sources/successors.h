#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gingham {

struct ListModel;

inline constexpr size_t kFarthestSuccessor = 20;  // In places of a history.

// How often `item` came soon after another in users' histories, and how often soon before it.
struct Successor {
  uint32_t item = 0;
  float after = 0;
  float before = 0;
};

void Fields(auto& serializer, Successor& x) {
  serializer.Item(x.item), serializer(x.after, x.before);
}

// By item, those that most often come within twenty places of it in a user's history. A pair counts
// one over its distance, times the affinities of its two ratings. Empty if the times say nothing.
const std::vector<std::vector<Successor>>& SuccessorsIn(const ListModel& model);

}  // namespace gingham
