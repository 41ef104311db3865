#include "tests/support/drifting_data.h"

#include <algorithm>
#include <set>

#include "tests/support/planted_data.h"

namespace gingham {

std::vector<Rating> MoodyRatings(uint64_t seed) {
  Random random(seed);
  std::vector<Rating> ratings;
  std::set<std::pair<size_t, size_t>> rated;
  int64_t time_ms = 1'500'000'000'000;
  for (int visit = 0; visit < 1500; ++visit) {
    const size_t user = random.Below(1 + random.Below(400));
    const double mood = 0.5 * random.Normal();
    time_ms += 7'200'000;
    for (int i = 0; i < 10; ++i) {
      const size_t item = random.Below(500);
      if (!rated.emplace(user, item).second) continue;
      const double value = 3 + 0.4 * Random(item).Normal() + (user % 2 == item % 2 ? 0.3 : -0.3) +
                           mood + (user % 4 == 0 ? 0.6 : 0.3) * random.Normal();
      ratings.push_back({{IdOf(Side::kUsers, user), IdOf(Side::kItems, item)},
                         std::clamp(value, 1.0, 5.0),
                         time_ms += 20'000});
    }
  }
  return ratings;
}

Timeline TimelineOf(const std::vector<Rating>& ratings) {
  RatingCollector collector;
  for (const Rating& rating : ratings) collector.Add(rating.ids, rating.value, rating.time_ms);
  return std::move(collector).InTimeOrder();
}

}  // namespace gingham
