#include "tests/support/drifting_data.h"

#include <algorithm>
#include <set>

#include "core/model/collector.h"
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

std::vector<Rating> HabitualRatings(double sequel_share, double fad_share) {
  constexpr size_t kRatings = 16'000;
  constexpr size_t kGenreSize = 20;
  Random random(1);
  std::vector<Rating> ratings;
  std::set<std::pair<size_t, size_t>> rated;
  std::vector<size_t> last(1500);
  for (size_t step = 0; step < kRatings; ++step) {
    const size_t user = random.Below(last.size());
    const std::array<size_t, 2> genres = {user % 30, (user + 1) % 30};
    size_t item = kGenreSize * genres[random.Below(2)] + random.Below(kGenreSize);
    double value = 5;
    if (const double draw = random.Uniform(); draw < sequel_share && last[user] > 0) {
      item = last[user] / kGenreSize * kGenreSize + (last[user] + 1) % kGenreSize;
    } else if (draw > 1 - fad_share) {
      item = 600 + step / 100 + random.Below(5);
    } else if (random.Chance(0.15)) {
      item = random.Below(600);
      value = std::ranges::count(genres, item / kGenreSize) > 0 ? 5 : 1;
    }
    if (!rated.emplace(user, item).second) continue;
    if (value == 5 && item < 600) last[user] = item;
    ratings.push_back({{IdOf(Side::kUsers, user), IdOf(Side::kItems, item)},
                       value,
                       1'500'000'000'000 + 60'000 * static_cast<int64_t>(step)});
  }
  return ratings;
}

Ratings RatingsOf(const std::vector<Rating>& ratings) {
  RatingCollector collector;
  for (const Rating& rating : ratings)
    collector.Add(rating.ids, rating.value, rating.time_ms.value_or(0));
  return std::move(collector).Finish();
}

}  // namespace gingham
