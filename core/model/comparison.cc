#include "core/model/comparison.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace gingham {

namespace {

std::optional<std::string> WhyRatingsAreWorse(const Model& candidate, const Model& serving) {
  const PairedLosses losses(candidate.held_out_losses, serving.held_out_losses);
  if (!losses.AreWorseErrors(serving.predictor.scale)) return std::nullopt;
  return fmt::format(
      "its loss is {:.3g} against version {}'s {:.3g}, on the {:.0f} ratings that both held out",
      losses.mean_after(), serving.summary.version, losses.mean_before(), losses.count);
}

std::optional<std::string> WhyListsAreWorse(const Model& candidate, const Model& serving) {
  // With many more items to choose from, the same likes are rightly harder to find.
  if (candidate.summary.shape.members.items > 5 * serving.summary.shape.members.items / 4)
    return std::nullopt;
  const PairedLosses losses(candidate.list_losses, serving.list_losses);
  const double ndcg = losses.count - losses.before;
  if (!losses.RoseBy(ndcg / 3)) return std::nullopt;
  return fmt::format(
      "its lists' NDCG is {:.3g} against version {}'s {:.3g}, on the {:.0f} occasions that both "
      "held out",
      (ndcg - losses.rise) / losses.count, serving.summary.version, ndcg / losses.count,
      losses.count);
}

}  // namespace

PairedLosses::PairedLosses(std::span<const HeldOutLoss> later,
                           std::span<const HeldOutLoss> earlier) {
  for (const auto& [key, loss] : later) {
    const auto same = std::ranges::lower_bound(earlier, key, {}, &HeldOutLoss::key);
    if (same == earlier.end() || same->key != key) continue;
    ++count;
    before += same->loss;
    rise += loss - same->loss;
    rise_squares += std::pow(loss - same->loss, 2);
  }
}

bool PairedLosses::RoseBy(double least) const {
  return count >= 100 && rise > std::max(least, 4 * std::sqrt(rise_squares));
}

bool PairedLosses::AreWorseErrors(const RatingScale& scale) const {
  return !scale.likes_only() &&
         RoseBy(std::max(0.1 * before, 0.05 * count * std::pow(scale.spread, 2)));
}

std::optional<std::string> WhyClearlyWorse(const Model& candidate, const Model& serving) {
  const std::optional<std::string> why = WhyRatingsAreWorse(candidate, serving);
  return why ? why : WhyListsAreWorse(candidate, serving);
}

}  // namespace gingham
