#include "core/fit/update_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/model/comparison.h"
#include "core/model/ratings.h"
#include "core/predict/ranking.h"
#include "core/replay/predictions.h"

namespace gingham {
namespace {

constexpr size_t kMostItems = 100;
constexpr size_t kMostRatingsOfItem = 100;

// The same ratings by the rows of each model, and for each a rival: an item chosen at random.
struct Sample {
  std::vector<Entry> ratings;
  std::vector<uint32_t> rivals;
};

class Sampler {
 public:
  Sampler(const Model& update, const Model& previous) : update_(update), previous_(previous) {
    for (const Side side : kSides) {
      for (const auto& old : MatchRows(update.rosters[side].ids, previous.rosters[side].ids))
        old_rows_[side].push_back(old.value_or(kNoPlace));
    }
  }

  // By the update's rows, in rising order of item and then user.
  std::vector<Entry> Ratings(const RatingReader& reader, const Monitor& monitor) const {
    const std::vector<bool> wanted = MostGrownItems();
    std::vector<std::vector<Entry>> parts(RatingReader::kParts);
    ParallelFor(parts.size(), 1, [&](size_t part, size_t /*end*/) {
      const auto take = [&](uint32_t item, std::span<const Interaction> interactions) {
        monitor.Check();
        std::vector<Entry> own;
        for (const Interaction& each : interactions) {
          if (each.is_last && IsUnchanged(each.other))
            own.push_back({each.other, item, each.value});
        }
        const auto end =
            own.begin() + std::min<std::ptrdiff_t>(kMostRatingsOfItem, std::ssize(own));
        std::ranges::nth_element(own, end, {}, [](const Entry& e) { return Mix(e.user, e.item); });
        parts[part].insert(parts[part].end(), own.begin(), end);
      };
      reader.Read(Side::kItems, part, [&](uint32_t item) { return wanted[item]; }, take);
    });
    std::vector<Entry> ratings;
    for (const std::vector<Entry>& part : parts)
      ratings.insert(ratings.end(), part.begin(), part.end());
    std::ranges::sort(ratings, {}, [](const Entry& e) { return std::pair(e.item, e.user); });
    return ratings;
  }

  // Adds the rating to both samples, unless the previous model lacks its rival.
  void Add(const Entry& rating, Sample& now, Sample& before) const {
    const auto rival =
        static_cast<uint32_t>(Mix(rating.item, rating.user) % old_rows_.items.size());
    if (old_rows_.items[rival] == kNoPlace) return;
    now.ratings.push_back(rating);
    now.rivals.push_back(rival);
    before.ratings.push_back(
        {old_rows_.users[rating.user], old_rows_.items[rating.item], rating.value});
    before.rivals.push_back(old_rows_.items[rival]);
  }

 private:
  std::vector<bool> MostGrownItems() const {
    std::vector<Ranked> changed;
    for (uint32_t item = 0; item < old_rows_.items.size(); ++item) {
      const uint32_t old = old_rows_.items[item];
      if (old == kNoPlace ||
          update_.rosters.items.digests[item] == previous_.rosters.items.digests[old])
        continue;
      changed.push_back({item, static_cast<float>(update_.predictor.degrees.items[item]) -
                                   static_cast<float>(previous_.predictor.degrees.items[old])});
    }
    std::vector<bool> chosen(old_rows_.items.size());
    for (const Ranked& item : BestOf(std::move(changed), kMostItems)) chosen[item.row] = true;
    return chosen;
  }

  bool IsUnchanged(uint32_t user) const {
    const uint32_t old = old_rows_.users[user];
    return old != kNoPlace &&
           update_.rosters.users.digests[user] == previous_.rosters.users.digests[old];
  }

  const Model& update_;
  const Model& previous_;
  BySide<std::vector<uint32_t>>
      old_rows_;  // By the update's row: the previous model's, or kNoPlace.
};

std::vector<HeldOutLoss> SquaredErrors(const Predictor& predictor, const Sample& sample) {
  const std::vector<Entry> valued = Valued(sample.ratings, predictor.scale);
  const std::vector<Guess> guesses = GuessesOf(predictor, WithoutTimes(predictor, valued));
  std::vector<HeldOutLoss> losses;
  for (size_t i = 0; i < valued.size(); ++i)
    losses.push_back(
        {i, std::pow(guesses[i].rating - predictor.scale.Bounded(valued[i].value), 2)});
  return losses;
}

// 1 where the fit of who rated what puts the rival above the item that the user chose.
std::vector<HeldOutLoss> Misorderings(const Predictor& predictor, const Sample& sample) {
  const Factors& factors = predictor.interest;
  std::vector<HeldOutLoss> losses;
  for (size_t i = 0; i < sample.ratings.size(); ++i) {
    const auto interest_in = [&](uint32_t item) {
      return kernels::Dot(factors.users.data(sample.ratings[i].user), factors.items.data(item),
                          factors.users.stride());
    };
    const bool right = interest_in(sample.ratings[i].item) > interest_in(sample.rivals[i]);
    losses.push_back({i, right ? 0.0 : 1.0});
  }
  return losses;
}

}  // namespace

std::optional<std::string> WhyUpdateIsWorse(const Model& update, const Model& previous,
                                            const RatingReader& reader, const Monitor& monitor) {
  const Sampler sampler(update, previous);
  Sample now;
  Sample before;
  for (const Entry& rating : sampler.Ratings(reader, monitor)) sampler.Add(rating, now, before);

  const PairedLosses errors(SquaredErrors(update.predictor, now),
                            SquaredErrors(previous.predictor, before));
  if (errors.AreWorseErrors(previous.predictor.scale)) {
    return fmt::format("its loss is {:.3g} against version {}'s {:.3g}, on {:.0f} earlier ratings",
                       errors.mean_after(), previous.summary.version, errors.mean_before(),
                       errors.count);
  }
  // Chance misorders half, so this is a third of the previous model's lead over chance.
  const PairedLosses order(Misorderings(update.predictor, now),
                           Misorderings(previous.predictor, before));
  if (!order.RoseBy((order.count / 2 - order.before) / 3)) return std::nullopt;
  return fmt::format(
      "it ranks {:.0f}% of {:.0f} earlier choices below a random item, against version {}'s "
      "{:.0f}%",
      100 * order.mean_after(), order.count, previous.summary.version, 100 * order.mean_before());
}

}  // namespace gingham
