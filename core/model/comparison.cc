#include "core/model/comparison.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace gingham {

std::optional<std::string> WhyClearlyWorse(const Model& candidate, const Model& serving) {
  if (candidate.predictor.scale.likes_only() != serving.predictor.scale.likes_only()) {
    return std::nullopt;  // Their losses measure different things.
  }
  double count = 0;
  double before = 0;
  double rise = 0;
  double rise_squares = 0;
  const std::vector<HeldOutLoss>& earlier = serving.held_out_losses;
  for (const auto& [key, loss] : candidate.held_out_losses) {
    const auto same = std::ranges::lower_bound(earlier, key, {}, &HeldOutLoss::key);
    if (same == earlier.end() || same->key != key) continue;
    ++count;
    before += same->loss;
    rise += loss - same->loss;
    rise_squares += std::pow(loss - same->loss, 2);
  }
  // The rise must be a tenth of the loss, matter on the ratings' scale, and be four standard
  // errors.
  const double floor = 0.05 * count * std::pow(serving.predictor.scale.spread, 2);
  if (count < 100 || rise <= std::max({0.1 * before, floor, 4 * std::sqrt(rise_squares)})) {
    return std::nullopt;
  }
  return fmt::format(
      "its loss is {:.3g} against version {}'s {:.3g}, on the {:.0f} ratings that both held out",
      (before + rise) / count, serving.summary.version, before / count, count);
}

}  // namespace gingham
