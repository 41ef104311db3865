#pragma once

#include "core/base/monitor.h"
#include "core/model/events.h"

namespace gingham {

struct SampledEvent {
  uint32_t user = 0;
  uint32_t item = 0;
  uint8_t kind = 0;  // From 1.
  double amount = 1;
};

// Learns what each kind is worth from all of the events of some users, in any order. A kind's
// weight is its agreement times its rarity:
//
// - Agreement, from 0.1 to 1, is how near its held-out items lie to their users in a low-rank fit
//   of the other events, beside the best kind. Events that say nothing of taste get the least.
// - Rarity, from 1 to 4, is the square root of how much less often it happens than the commonest
//   kind, since a rarer act usually takes more of the user.
//
// Kind k is named names[k - 1]. The weights in `given` are taken as they are.
EventWeights LearnEventWeights(std::span<const std::string> names, std::vector<SampledEvent> events,
                               std::span<const EventKind> given, Monitor& monitor);

}  // namespace gingham
