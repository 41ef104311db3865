#include "core/lists/select.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/lists/context.h"

namespace gingham {
namespace {

// Each rule multiplies scores, and leaves alone those that are not positive.
void Scale(double factor, double& score) {
  if (score > 0) score *= factor;
}

// The score at this place from the top, counting from 0.
double ScoreAt(size_t place, std::span<const double> scores) {
  std::vector<double> copy(scores.begin(), scores.end());
  std::nth_element(copy.data(), &copy[place], copy.data() + copy.size(), std::greater<>());
  return copy[place];
}

// A user is not shown the same unwanted item for ever.
void LowerPassedOver(const Policy& policy, std::span<const uint32_t> items,
                     std::span<double> scores) {
  if (!policy.times_passed_over) return;
  const Attention attention =
      policy.context != nullptr ? policy.context->index.model.responses.attention : Attention();
  for (size_t i = 0; i < items.size(); ++i)
    Scale(std::pow(attention.kept_each_pass, policy.times_passed_over(items[i])), scores[i]);
}

// A list that may repeat items does not offer again what the user disliked or sent back.
void LowerDisliked(const ListContext& context, std::span<const uint32_t> items,
                   std::span<double> scores) {
  constexpr double kKept = 1e-5;
  if (!context.interactions) return;
  absl::flat_hash_set<uint32_t> disliked;
  for (const KnownRating& rating : context.history) {
    if (Affinity(context.index.predictor.scale, rating.value) < 0) disliked.insert(rating.row);
  }
  for (size_t i = 0; i < items.size(); ++i)
    Scale(disliked.contains(items[i]) ? kKept : 1, scores[i]);
}

// It is empty if the list does not explore.
std::vector<double> DrawsFor(const Policy& policy, std::span<const uint32_t> items,
                             std::span<const double> scores) {
  if (!policy.draw || items.empty()) return {};
  const double middle = ScoreAt(scores.size() / 2, scores);
  std::vector<double> draws(items.size());
  for (size_t i = 0; i < items.size(); ++i)
    draws[i] = policy.draw(items[i], scores[i] > 0 ? std::max(1.0, middle / scores[i]) : 1);
  return draws;
}

// Returns, for each item, whether it would have missed the page without the draws.
std::vector<bool> Explore(const Policy& policy, std::span<const double> draws,
                          std::span<double> scores) {
  std::vector<bool> lifted(scores.size());
  if (draws.empty()) return lifted;
  const size_t page = policy.count - policy.spare;
  const double least = page > 0 && page < scores.size() ? ScoreAt(page - 1, scores) : -HUGE_VAL;
  for (size_t i = 0; i < scores.size(); ++i) {
    lifted[i] = scores[i] < least && draws[i] > 1;
    Scale(draws[i], scores[i]);
  }
  return lifted;
}

// The penalties start at zero and grow down the list, because the first places matter most.
void Vary(const Policy& policy, std::span<const uint32_t> items, std::span<double> scores) {
  // This many places are filled greedily, one at a time. The other items keep their last penalties.
  constexpr size_t kChosenInTurn = 30;
  constexpr double kFullFromPlace = 10;
  if (policy.variety == 0) return;
  const ListIndex& index = policy.context->index;
  const Trends& trends = policy.context->trends();
  Dense directions(items.size(), index.predictor.interest.items.cols());
  std::vector<double> popularity;
  for (size_t i = 0; i < items.size(); ++i) {
    std::copy_n(index.fold_in.ProfileOf(Side::kItems, items[i]).interest, directions.cols(),
                directions.data(i));
    // Recent likes are penalised too, or the same few rising items would lead everyone's list.
    const double lately =
        index.uses_times() ? std::log1p(20 * trends.Count(kSlowLikes, items[i])) : 0;
    const double chance = policy.seed == 0 ? 0 : ToUnit(Mix(policy.seed, items[i]));
    popularity.push_back(std::log1p(trends.Count(kAllLikes, items[i])) + lately + 2 * chance);
  }
  NormalizeRows(directions);

  const std::vector<double> plain(scores.begin(), scores.end());
  // Each item's highest cosine with an item already placed.
  std::vector<float> likeness(items.size());
  std::vector<float> cosines(items.size());
  std::vector<bool> placed(items.size());
  for (size_t place = 0; place < std::min(kChosenInTurn, items.size()); ++place) {
    const double ramp = std::min(1.0, static_cast<double>(policy.shown + place) / kFullFromPlace);
    const double strength = 2 * policy.variety * std::pow(ramp, 3);
    size_t best = items.size();
    for (size_t i = 0; i < items.size(); ++i) {
      if (placed[i]) continue;
      Scale(std::exp(-strength * (popularity[i] + likeness[i])), scores[i] = plain[i]);
      if (best == items.size() || scores[i] > scores[best]) best = i;
    }
    placed[best] = true;
    kernels::Dots(TableOf(directions), items.size(), directions.data(best), cosines.data());
    for (size_t i = 0; i < items.size(); ++i) likeness[i] = std::max(likeness[i], cosines[i]);
  }
}

}  // namespace

size_t Policy::Pool() const {
  constexpr double kSpareAtFullVariety = 400;
  return count + static_cast<size_t>(kSpareAtFullVariety * variety);
}

std::vector<Selected> Select(std::span<const uint32_t> items, std::vector<double> scores,
                             const Policy& policy) {
  const std::vector<double> draws = DrawsFor(policy, items, scores);
  LowerPassedOver(policy, items, scores);
  if (policy.context != nullptr) LowerDisliked(*policy.context, items, scores);
  for (size_t i = 0; policy.boost && i < items.size(); ++i)
    Scale(policy.boost(items[i]), scores[i]);
  const std::vector<bool> lifted = Explore(policy, draws, scores);
  if (policy.context != nullptr) Vary(policy, items, scores);
  std::vector<Selected> page(items.size());
  for (size_t place = 0; place < items.size(); ++place)
    page[place] = {place, items[place], scores[place], lifted[place]};
  const size_t count = std::min(policy.count, page.size());
  std::partial_sort(page.data(), page.data() + count, page.data() + page.size(),
                    [&](const Selected& a, const Selected& b) {
                      if (a.score != b.score) return a.score > b.score;
                      return policy.precedes ? policy.precedes(a.place, b.place)
                                             : a.place < b.place;
                    });
  page.resize(count);
  return page;
}

}  // namespace gingham
