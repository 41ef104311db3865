#include "core/model/group_mix.h"

#include <cmath>
#include <numeric>

#include "core/model/groups.h"

namespace gingham {

std::vector<float> GroupChances(const Roster& roster, const float* posterior) {
  std::vector<float> chances(roster.group_ids.size());
  for (size_t k = 0; k < roster.clusters.size(); ++k)
    chances[roster.clusters[k].group] += posterior[k];
  return chances;
}

GroupMix::GroupMix(const Model& model) : model_(model) {
  BlockCounts counts = CountsByGroup(model.predictor.counts, Side::kUsers, model.rosters.users);
  counts.weights = {std::ceil(counts.weights.activity), std::ceil(counts.weights.value)};
  likelihood_ = counts.Likelihood(Side::kUsers);
  rates_by_period_ = counts.RatesByPeriod(Side::kUsers);
}

// Expectation-maximisation, in which the user's chances count as one more rating.
std::vector<float> GroupMix::Of(const Profile& user, std::span<const KnownRating> ratings) const {
  constexpr int kSteps = 30;
  const Predictor& predictor = model_.predictor;
  const size_t groups = likelihood_.cols();
  Dense fits(ratings.size(), groups);
  for (size_t i = 0; const auto& [item, value, time_ms] : ratings) {
    const size_t level = predictor.LevelOf(value, user.offset + predictor.offsets.items[item]);
    const size_t cell =
        level * predictor.posterior.items.stride() + model_.rosters.items.labels[item];
    const std::span<float> fit = fits[i++];
    std::ranges::copy(likelihood_[cell], fit.begin());
    for (size_t g = 0; g < groups && rates_by_period_.rows() > 0; ++g)
      fit[g] /= rates_by_period_[predictor.periods.At(time_ms)][g];
  }
  const std::vector<float> chances = GroupChances(model_.rosters.users, user.posterior);
  std::vector<float> mix(groups, 1 / static_cast<float>(groups));
  for (int step = 0; step < kSteps; ++step) {
    std::vector<float> counts = chances;
    for (size_t i = 0; i < fits.rows(); ++i) {
      const float total = std::inner_product(mix.begin(), mix.end(), fits.data(i), 0.0F);
      for (size_t g = 0; g < groups; ++g) counts[g] += mix[g] * fits[i][g] / total;
    }
    for (size_t g = 0; g < groups; ++g) mix[g] = counts[g] / static_cast<float>(fits.rows() + 1);
  }
  return mix;
}

}  // namespace gingham
