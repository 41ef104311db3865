#pragma once

#include <span>
#include <vector>

#include "core/base/monitor.h"
#include "core/base/side.h"
#include "core/feedback/numbered_tags.h"
#include "core/feedback/response_model.h"

namespace gingham {

// The choices and the exposure from which blocks are sampled. A pair's exposure is its looks in
// lists, plus the product of its user's and its item's parts in what happens outside them.
struct Exposures {
  struct Pair {
    uint32_t user = 0;
    uint32_t item = 0;
    float looks = 0;
    float chosen = 0;
  };

  std::vector<Pair> pairs;
  BySide<std::vector<float>> outside;  // By member.
  Tags tags;                           // Of the items.
};

// Runs one Gibbs sampler for each clustering. It goes on from the model's rates and items' clusters
// if it has them, and sets those and the shares to their means over the later sweeps. The model has
// the same items, and its prior of quality.
void SampleBlocks(const Exposures& data, uint64_t seed, ResponseModel& model,
                  const Monitor& monitor);

// The log of how much likelier a tag makes a cluster, which has `share` of all items and `inside`
// of the `tagged` items that have the tag.
inline float TagLift(float inside, float tagged, float share) {
  constexpr float kPriorItems = 6;
  return std::log((std::max(0.0F, inside) / share + kPriorItems) / (tagged + kPriorItems));
}

}  // namespace gingham
