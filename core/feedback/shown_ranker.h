#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/feedback/user_response.h"
#include "core/lists/ranker.h"

// Learns, from lists that were shown, how far to trust each part of a score.
//
// The rankers of core/lists/ learn which of all items a user goes on to choose. Where users choose
// from lists, that is largely which items were shown. Within one list every item was shown, so
// comparing those chosen with those passed over tells what their log odds are really worth beside
// the response model, and how attention falls down a list and with each repeat.

namespace gingham {

struct ShownItem {
  Showing showing;
  std::array<float, kResponseFeatures> response{};
  float log_odds = 0;  // From the ranker of its list's audience.
};

struct ShownWeights {
  // Those to go by when `listed_share` of all choices are made from lists, and little is known.
  static ShownWeights Prior(double listed_share);

  // A ranker that scores by these weights, in place of one that gave the log odds alone.
  Ranker Apply(Ranker ranker) const;

  float log_odds = 1;
  std::array<float, kResponseFeatures> response{};
  Attention attention;
};

// Maximises the likelihood of which items in each list were chosen, given how many were, with a
// Gaussian prior. No list is empty.
ShownWeights FitShownWeights(std::span<const std::vector<ShownItem>> lists,
                             const ShownWeights& prior);

}  // namespace gingham
