#include "core/lists/variety.h"

#include <algorithm>
#include <cmath>

#include "core/base/random.h"

namespace gingham {

size_t PoolFor(size_t count, double variety) { return count + static_cast<size_t>(400 * variety); }

void Vary(const ListIndex& index, const Trends& trends, double variety, size_t shown, uint64_t seed,
          std::span<const uint32_t> items, std::span<double> scores) {
  // This many places are filled greedily, one at a time. The other items keep their last penalties.
  constexpr size_t kChosenInTurn = 30;
  constexpr double kFullFromPlace = 10;
  if (variety == 0) return;
  Dense directions(items.size(), index.predictor.interest.items.cols());
  std::vector<double> popularity;
  for (size_t i = 0; i < items.size(); ++i) {
    std::copy_n(index.fold_in.ProfileOf(Side::kItems, items[i]).interest, directions.cols(),
                directions.data(i));
    // Recent likes are penalised too, or the same few rising items would lead everyone's list.
    const double lately =
        index.uses_times() ? std::log1p(20 * trends.Count(kSlowLikes, items[i])) : 0;
    const double chance = seed == 0 ? 0 : ToUnit(Mix(seed, items[i]));
    popularity.push_back(std::log1p(trends.Count(kAllLikes, items[i])) + lately + 2 * chance);
  }
  NormalizeRows(directions);

  const std::vector<double> plain(scores.begin(), scores.end());
  // Each item's highest cosine with an item already placed.
  std::vector<float> likeness(items.size());
  std::vector<float> cosines(items.size());
  std::vector<bool> placed(items.size());
  for (size_t place = 0; place < std::min(kChosenInTurn, items.size()); ++place) {
    const double ramp = std::min(1.0, static_cast<double>(shown + place) / kFullFromPlace);
    const double strength = 2 * variety * std::pow(ramp, 3);
    size_t best = items.size();
    for (size_t i = 0; i < items.size(); ++i) {
      if (placed[i]) continue;
      if (plain[i] > 0) scores[i] = plain[i] * std::exp(-strength * (popularity[i] + likeness[i]));
      if (best == items.size() || scores[i] > scores[best]) best = i;
    }
    placed[best] = true;
    kernels::Dots(TableOf(directions), items.size(), directions.data(best), cosines.data());
    for (size_t i = 0; i < items.size(); ++i) likeness[i] = std::max(likeness[i], cosines[i]);
  }
}

}  // namespace gingham
