#include "storage/interactions.h"

#include <algorithm>

#include "core/predict/scale.h"

namespace gingham {

void ReadInteractions(const Row& row, const EventRule& rule,
                      std::vector<Interaction>& interactions) {
  const std::span<const Cell> ratings = RatingsIn(row);
  interactions.resize(ratings.size());
  if (ratings.size() == row.size()) {
    std::ranges::transform(ratings, interactions.begin(), [](const Cell& cell) {
      return Interaction{cell.other,         ToFitValue(cell.update.value), 0, true, false, 0,
                         cell.update.time_ms};
    });
    return;
  }
  // Events are in time order, so their places keep them so within a pair.
  std::vector<uint64_t> keys;
  for (size_t place = ratings.size(); place < row.size(); ++place) {
    if (rule.WeightOf(row[place].update.event, row[place].update.value) != 0)
      keys.push_back(uint64_t{row[place].other} << 32 | place);
  }
  std::ranges::sort(keys);

  interactions.clear();
  EventRule::Sum sum(rule);
  auto rating = ratings.begin();
  for (auto key = keys.begin(); rating != ratings.end() || key != keys.end();) {
    const auto other = static_cast<uint32_t>(
        std::min<uint64_t>(rating != ratings.end() ? rating->other : UINT32_MAX,
                           key != keys.end() ? *key >> 32 : UINT32_MAX));
    const Update* waiting =
        rating != ratings.end() && rating->other == other ? &rating++->update : nullptr;
    std::optional<float> rated;
    const auto take_rating = [&] {
      rated = ToFitValue(waiting->value);
      interactions.push_back(
          {other, *rated, 0, false, false, 0, std::exchange(waiting, nullptr)->time_ms});
    };
    sum.Clear();
    for (; key != keys.end() && *key >> 32 == other; ++key) {
      const Update& event = row[static_cast<uint32_t>(*key)].update;
      if (waiting != nullptr && waiting->time_ms <= event.time_ms) take_rating();
      const float value =
          rated ? *rated : PairValue::OfEvents(sum.Add(event.event, event.value)).packed();
      interactions.push_back({other, value, rule.WeightOf(event.event, event.value), false,
                              rule.IsPurchase(event.event) && event.value > 0,
                              ContextKeyOf(event.context), event.time_ms});
    }
    if (waiting != nullptr) take_rating();
    interactions.back().is_last = true;
  }
}

}  // namespace gingham
