#include "core/lists/co_ratings.h"

#include <numeric>

#include "core/base/fetch.h"
#include "core/model/row_reading.h"

namespace gingham {
namespace {

constexpr float kPopularityDiscount = 0.15F;
constexpr double kMostCopied = 12e6;  // Ratings, from a team's or a reader's.

// The users by whom one item is judged, each with the weight of its ratings.
using Raters = std::vector<Ranked>;

class RaterChooser {
 public:
  explicit RaterChooser(const SourceData& data)
      : degrees_(data.predictor.degrees.users), scale_(data.predictor.scale) {
    // The counting takes about this many steps, or more if that is very few for each rating.
    constexpr double kSteps = 1e8;
    constexpr double kFewestForEach = 10;
    const double ratings = std::reduce(degrees_.begin(), degrees_.end(), 0.0);
    const double steps = std::max(kSteps, kFewestForEach * ratings);
    budget_ = steps / static_cast<double>(data.likes.size());
  }

  void Add(uint32_t user, float value, Raters& raters) const {
    if (const float affinity = Affinity(scale_, value); affinity > 0)
      raters.push_back({user, affinity / static_cast<float>(std::max(1U, degrees_[user]))});
  }

  // Keeps those that the budget allows, and gives them the weight of all.
  void Thin(Raters& raters) const {
    double cost = 0;
    float total = 0;
    for (const auto& [user, weight] : raters) cost += degrees_[user], total += weight;
    if (cost <= budget_) return;
    // A user with one rating has nothing to add.
    std::erase_if(raters, [&](const Ranked& rater) {
      if (degrees_[rater.row] == 1) total -= rater.score;
      return degrees_[rater.row] == 1;
    });
    // They are drawn at random, and those that weigh most are likeliest to come first.
    std::vector<std::pair<float, uint32_t>> draws;
    draws.reserve(raters.size());
    for (const auto& [user, weight] : raters)
      draws.emplace_back(static_cast<float>(ToUnit(Mix(user))) / weight, draws.size());
    std::ranges::make_heap(draws, std::greater<>());
    Raters kept;
    float part = 0;
    for (cost = 0; !draws.empty() && cost < budget_; draws.pop_back()) {
      std::ranges::pop_heap(draws, std::greater<>());
      kept.push_back(raters[draws.back().second]);
      cost += degrees_[kept.back().row];
      part += kept.back().score;
    }
    raters = std::move(kept);
    for (Ranked& rater : raters) rater.score *= total / part;
  }

 private:
  std::span<const uint32_t> degrees_;
  RatingScale scale_;
  double budget_;  // Of its users' ratings, for one item.
};

// raters_of(place, raters) sets those of one item. `users` has their rows, with affinities.
template <typename RatersOf>
std::vector<std::vector<Ranked>> Count(const SourceData& data, std::span<const uint32_t> items,
                                       const SparseRows<float>& users, const RatersOf& raters_of,
                                       const Monitor& monitor) {
  constexpr size_t kFetchAhead = 4;
  const auto power = [&](uint32_t item, float exponent) {
    return std::pow(data.scale * std::max(1.0F, data.likes[item]), -exponent);
  };
  std::vector<float> discounts(data.likes.size());
  for (uint32_t item = 0; item < discounts.size(); ++item)
    discounts[item] = power(item, kPopularityDiscount);
  std::vector<std::vector<Ranked>> neighbours(items.size());
  ParallelFor(items.size(), 1 + items.size() / 32, [&](size_t begin, size_t end) {
    std::vector<float> sums(discounts.size());
    std::vector<uint32_t> met(sums.size() + 1);
    Raters raters;
    for (size_t place = begin; place < end; ++place) {
      monitor.Check();
      raters_of(place, raters);
      size_t count = 0;
      for (size_t i = 0; i < raters.size(); ++i) {
        const auto ahead = [&](size_t by) {
          return raters[std::min(i + by, raters.size() - 1)].row;
        };
        Fetch(&users.pattern()->offsets[ahead(2 * kFetchAhead)]);
        const size_t next = users.offset(ahead(kFetchAhead));
        Fetch(users.pattern()->indices.data() + next), Fetch(users.values().data() + next);
        users.ForEach(raters[i].row, [&, own = raters[i].score](uint32_t other, float affinity) {
          const float before = sums[other];
          sums[other] = before + own * affinity;
          met[count] = other;
          count += static_cast<size_t>(before == 0) & static_cast<size_t>(sums[other] > 0);
        });
      }
      std::vector<Ranked> found(count);
      const float factor = data.scale * power(items[place], 1);
      for (size_t i = 0; i < count; ++i)
        found[i] = {met[i], factor * discounts[met[i]] * std::exchange(sums[met[i]], 0)};
      neighbours[place] = BestOf(std::move(found), kNeighbours,
                                 [own = items[place]](uint32_t other) { return other != own; });
    }
  });
  return neighbours;
}

SparseRows<float> Affinities(const SparseRows<float>& users, const RatingScale& scale) {
  LargeVector<float> values(users.values().size());
  std::ranges::transform(users.values(), values.begin(),
                         [&](float value) { return std::max(0.0F, Affinity(scale, value)); });
  return {users.pattern(), std::move(values)};
}

// `share` is of the users that the matrix has.
std::vector<std::vector<Ranked>> FromMatrix(const SourceData& data, const SparseMatrix& values,
                                            double share, std::span<const uint32_t> items,
                                            const Monitor& monitor) {
  const RaterChooser chooser(data);
  const auto raters_of = [&](size_t place, Raters& raters) {
    raters.clear();
    values.items.ForEach(items[place],
                         [&](uint32_t user, float value) { chooser.Add(user, value, raters); });
    chooser.Thin(raters);
    for (Ranked& rater : raters) rater.score /= static_cast<float>(share);
  };
  return Count(data, items, Affinities(values.users, data.predictor.scale), raters_of, monitor);
}

// Every process of a team takes a copy of some users' ratings.
std::vector<std::vector<Ranked>> FromTeam(const SourceData& data, std::span<const uint32_t> items,
                                          const Monitor& monitor) {
  const SparseMatrix& values = *data.values;
  const double share = std::min(1.0, kMostCopied / static_cast<double>(values.users.entries()));
  const SparseMatrix copy = MatrixFromEntries(
      values.users.rows(), values.items.rows(),
      EntriesWhere(values,
                   [&](uint32_t user, uint32_t, float) { return ToUnit(Mix(~user)) < share; }));
  return FromMatrix(data, copy, share, items, monitor);
}

std::vector<std::vector<Ranked>> FromReader(const SourceData& data, std::span<const uint32_t> items,
                                            const Monitor& monitor) {
  const RatingReader& reader = data.changes->reader;
  const BySide<std::vector<uint32_t>>& degrees = data.predictor.degrees;
  std::vector<uint32_t> places(degrees.items.size(), kNoPlace);
  double cost = 0;
  for (uint32_t place = 0; place < items.size() && cost < kMostCopied; ++place)
    places[items[place]] = place, cost += degrees.items[items[place]];
  const RaterChooser chooser(data);
  std::vector<Raters> raters(items.size());
  const auto choose = [&](uint32_t item, std::span<const Interaction> row) {
    monitor.Check();
    Raters own;
    for (const Interaction& each : row) {
      if (each.is_last) chooser.Add(each.other, each.value, own);
    }
    std::ranges::sort(own, {}, &Ranked::row);  // So that rounding is the same on every replica.
    chooser.Thin(own);
    raters[places[item]].assign(own.begin(), own.end());
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    reader.Read(
        Side::kItems, part, [&](uint32_t item) { return places[item] != kNoPlace; }, choose);
  });

  auto pattern = std::make_shared<Pattern>();
  std::vector<size_t>& offsets = pattern->offsets;
  offsets.resize(degrees.users.size() + 1);
  size_t count = 0;
  for (cost = 0; count < items.size() && places[items[count]] != kNoPlace && cost < kMostCopied;
       ++count) {
    for (const auto& [user, weight] : raters[count])
      cost += degrees.users[user] -
              static_cast<double>(std::exchange(offsets[user + 1], degrees.users[user]));
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  pattern->indices.assign(offsets.back(), 0);
  LargeVector<float> affinities(offsets.back(), 0.0F);
  // A user that the update left for later has a few more ratings than there is room for.
  const auto copy = [&](uint32_t user, std::span<const Interaction> row) {
    monitor.Check();
    std::vector<uint64_t> words;
    AppendSortedWords(row, degrees.items.size(), words);
    for (size_t i = 0; i < std::min(words.size(), offsets[user + 1] - offsets[user]); ++i) {
      pattern->indices[offsets[user] + i] = RowOfWord(words[i]);
      affinities[offsets[user] + i] =
          std::max(0.0F, Affinity(data.predictor.scale, ValueOfWord(words[i])));
    }
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    reader.Read(
        Side::kUsers, part, [&](uint32_t user) { return offsets[user + 1] > offsets[user]; }, copy);
  });
  return Count(
      data, items.first(count), {pattern, std::move(affinities)},
      [&](size_t place, Raters& own) { own = std::move(raters[place]); }, monitor);
}

}  // namespace

std::vector<std::vector<Ranked>> FindNeighbours(const SourceData& data,
                                                std::span<const uint32_t> items,
                                                const Monitor& monitor) {
  if (data.changes != nullptr) return FromReader(data, items, monitor);
  if (data.values->users.team() != nullptr) return FromTeam(data, items, monitor);
  return FromMatrix(data, *data.values, 1, items, monitor);
}

}  // namespace gingham
