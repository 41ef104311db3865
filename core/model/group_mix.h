#pragma once

#include <span>
#include <vector>

#include "core/model/model.h"
#include "core/predict/fold_in.h"

namespace gingham {

// The chance of each group, given that of each cluster.
std::vector<float> GroupChances(const Roster& roster, const float* posterior);

// A user's chance of each group tends to certainty with enough ratings, even if the user's tastes
// are mixed. This instead takes each rating to follow one of the groups, and finds their shares. It
// borrows the model.
class GroupMix {
 public:
  explicit GroupMix(const Model& model);

  // By group. They add up to 1.
  std::vector<float> Of(const Profile& user, std::span<const KnownRating> ratings) const;

 private:
  const Model& model_;
  Dense likelihood_;
  Dense rates_by_period_;
};

}  // namespace gingham
