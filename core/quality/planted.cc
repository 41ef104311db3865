#include "core/quality/planted.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/error.h"
#include "core/base/random.h"

namespace gingham {
namespace {

void Validate(const PlantedOptions& options) {
  const auto require = [](bool holds, std::string_view rule) {
    if (!holds) Fail(ErrorCode::kInvalidArgument, "{}", rule);
  };
  for (const Side side : kSides) {
    require(options.members[side] >= 1 && options.members[side] <= 1'000'000'000,
            fmt::format("{}s must be from 1 to 1000000000", Noun(side)));
    require(options.clusters[side] >= 1 &&
                options.clusters[side] <= std::min<size_t>(options.members[side], 4096),
            fmt::format("{0}_clusters must be from 1 to the number of {0}s, and at most 4096",
                        Noun(side)));
  }
  require(options.ratings_per_user > 0 &&
              options.ratings_per_user <= static_cast<double>(options.members.items),
          "per_user must be above 0 and at most the number of items");
  require(options.flip >= 0 && options.flip <= 0.5, "flip must be from 0 to 0.5");
  require(options.imbalance >= 1 && options.imbalance <= 1e6,
          "imbalance must be from 1 to 1000000");
  require(options.skew >= 0 && options.skew <= 4, "skew must be from 0 to 4");
  require(options.exposure >= 0 && options.exposure <= 4, "exposure must be from 0 to 4");
  require(options.overlap >= 0 && options.overlap <= 0.5, "overlap must be from 0 to 0.5");
  require(options.days >= 0 && options.days <= 10'000, "days must be from 0 to 10000");
}

// Cluster sizes rise geometrically, and none is empty.
Partition DrawLabels(size_t members, size_t count, double imbalance, Random& random) {
  std::vector<double> ends(count);
  for (size_t k = 0; k < count; ++k) {
    ends[k] = std::pow(
        imbalance, static_cast<double>(k) / static_cast<double>(std::max<size_t>(1, count - 1)));
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Partition partition{std::vector<uint32_t>(members), count};
  const std::vector<uint32_t> order = random.Sample(members, members);
  for (size_t i = 0; i < members; ++i) {
    size_t label = i;
    if (i >= count) {
      const double place =
          (static_cast<double>(i - count) + 0.5) / static_cast<double>(members - count);
      label = std::ranges::upper_bound(ends, place * ends.back()) - ends.begin();
    }
    partition.labels[order[i]] = static_cast<uint32_t>(label);
  }
  return partition;
}

// The largest share of blocks on which two rows agree.
double Likeness(const Dense& blocks) {
  size_t most = 0;
  for (size_t a = 0; a < blocks.rows(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      size_t same = 0;
      for (size_t l = 0; l < blocks.cols(); ++l) same += blocks[a][l] == blocks[b][l] ? 1 : 0;
      most = std::max(most, same);
    }
  }
  return static_cast<double>(most) / static_cast<double>(blocks.cols());
}

// Draws each block's rating, again and again until no two clusters agree on over 80% of their
// blocks. If that never happens, as when there are too few blocks, returns the best draw.
Dense DrawBlocks(const PlantedOptions& options, Random& random) {
  Dense best;
  double lowest = 2;
  for (int draw = 0; draw < 500 && lowest > 0.8; ++draw) {
    Dense blocks(options.clusters.users, options.clusters.items);
    for (size_t k = 0; k < blocks.rows(); ++k) {
      for (float& block : blocks[k]) {
        block = options.values == PlantedValues::kStars
                    ? static_cast<float>(1 + random.Below(5))
                    : static_cast<float>(2 * random.Below(2)) - 1;
      }
    }
    if (!options.distinct) return blocks;
    const double likeness = std::max(Likeness(blocks), Likeness(Transposed(blocks)));
    if (likeness < lowest) {
      lowest = likeness;
      best = std::move(blocks);
    }
  }
  return best;
}

// Log-normal, with mean 1.
std::vector<double> DrawActivity(size_t members, double skew, Random& random) {
  std::vector<double> activity(members);
  for (double& weight : activity) weight = std::exp(skew * random.Normal());
  const double mean = std::reduce(activity.begin(), activity.end()) / static_cast<double>(members);
  for (double& weight : activity) weight /= mean;
  return activity;
}

struct Popular {
  uint32_t item = 0;
  double popularity = 0;
};

// By falling popularity.
std::vector<Popular> DrawItems(size_t count, double skew, Random& random) {
  const std::vector<uint32_t> order = random.Sample(count, count);
  std::vector<double> popularity = DrawActivity(count, skew, random);
  std::ranges::sort(popularity, std::greater<>());
  std::vector<Popular> items(count);
  for (size_t i = 0; i < count; ++i) items[i] = {order[i], popularity[i]};
  return items;
}

// Items by falling popularity, from which each user draws every item independently.
class Catalog {
 public:
  // No item may be more popular than the one before.
  void Add(uint32_t item, double popularity) {
    items_.push_back(item);
    popularity_.push_back(popularity);
  }

  double total() const { return std::reduce(popularity_.begin(), popularity_.end()); }

  // Takes each item with probability rate * popularity, in time proportional to the number taken.
  // It skips ahead by a geometric jump at the current item's probability, which is an upper bound
  // for the later items, and corrects for that by rejection.
  std::vector<uint32_t> Draw(double rate, Random& random) const {
    std::vector<uint32_t> drawn;
    for (size_t next = 0; next < items_.size(); ++next) {
      const double bound = std::min(1.0, rate * popularity_[next]);
      const double jump = bound < 1 ? std::log(1 - random.Uniform()) / std::log1p(-bound) : 0;
      if (jump >= static_cast<double>(items_.size() - next)) break;
      next += static_cast<size_t>(jump);
      if (random.Chance(rate * popularity_[next] / bound)) drawn.push_back(items_[next]);
    }
    std::ranges::sort(drawn);
    return drawn;
  }

 private:
  std::vector<uint32_t> items_;
  std::vector<double> popularity_;
};

// 0 if the pair goes unrated.
float DrawValue(const PlantedOptions& options, float block, Random& random) {
  const bool flipped = random.Chance(options.flip);
  if (options.values == PlantedValues::kStars) {
    if (flipped) return static_cast<float>(1 + random.Below(5));
    const auto wobble = static_cast<float>(random.Below(2) + random.Below(2)) - 1;
    return std::clamp(block + wobble, 1.0F, 5.0F);
  }
  const float thumb = flipped ? -block : block;
  return options.values == PlantedValues::kLikes ? std::max(thumb, 0.0F) : thumb;
}

// A member's second cluster, and the share of its ratings in which it follows that cluster.
struct Leaning {
  uint32_t cluster = 0;
  double share = 0;
};

Leaning DrawLeaning(size_t clusters, double overlap, Random& random) {
  return {static_cast<uint32_t>(random.Below(clusters)), overlap * random.Uniform()};
}

// The paper's model: who rates what has nothing to do with the clusters.
void RateAtRandom(const PlantedOptions& options, const std::vector<double>& rates,
                  std::span<const Popular> items, Random& random, Planted& planted) {
  Catalog catalog;
  for (const auto& [item, popularity] : items) catalog.Add(item, popularity);
  for (uint32_t user = 0; user < options.members.users; ++user) {
    const std::span<const float> blocks = planted.blocks[planted.truth.users.labels[user]];
    for (const uint32_t item : catalog.Draw(rates[user], random)) {
      const float value = DrawValue(options, blocks[planted.truth.items.labels[item]], random);
      if (value != 0) planted.ratings.push_back({user, item, value});
    }
  }
}

// A catalog for each item cluster. An item's popularity is divided between its main cluster and its
// second one.
std::vector<Catalog> CatalogsByCluster(const PlantedOptions& options,
                                       std::span<const Popular> items, const Partition& truth,
                                       Random& random) {
  std::vector<std::vector<Popular>> parts(truth.count);
  for (const auto& [item, popularity] : items) {
    const Leaning second = DrawLeaning(truth.count, options.overlap, random);
    parts[truth.labels[item]].push_back({item, popularity * (1 - second.share)});
    if (second.share > 0) parts[second.cluster].push_back({item, popularity * second.share});
  }
  std::vector<Catalog> catalogs(truth.count);
  for (size_t l = 0; l < truth.count; ++l) {
    std::ranges::stable_sort(parts[l], std::greater<>(), &Popular::popularity);
    for (const auto& [item, popularity] : parts[l]) catalogs[l].Add(item, popularity);
  }
  return catalogs;
}

// How often each block's pairs are rated, relative to the mean. Each row is scaled so that its user
// cluster's expected number of ratings does not change.
Dense DrawRates(const PlantedOptions& options, const std::vector<Catalog>& catalogs,
                Random& random) {
  std::vector<double> shares(catalogs.size());
  for (size_t l = 0; l < shares.size(); ++l)
    shares[l] = catalogs[l].total() / static_cast<double>(options.members.items);
  Dense rates(options.clusters.users, options.clusters.items);
  for (size_t k = 0; k < rates.rows(); ++k) {
    for (float& rate : rates[k])
      rate = static_cast<float>(std::exp(options.exposure * random.Normal()));
    const double mean = std::inner_product(shares.begin(), shares.end(), rates.data(k), 0.0);
    for (float& rate : rates[k]) rate = static_cast<float>(rate / mean);
  }
  return rates;
}

void RateByBlock(const PlantedOptions& options, const std::vector<double>& rates,
                 std::span<const Popular> items, Random& random, Planted& planted) {
  const std::vector<Catalog> catalogs =
      CatalogsByCluster(options, items, planted.truth.items, random);
  const Dense block_rates = DrawRates(options, catalogs, random);
  std::vector<Entry> own;
  for (uint32_t user = 0; user < options.members.users; ++user) {
    const Leaning second = DrawLeaning(options.clusters.users, options.overlap, random);
    own.clear();
    for (const auto& [k, share] :
         {Leaning{planted.truth.users.labels[user], 1 - second.share}, second}) {
      for (size_t l = 0; l < catalogs.size() && share > 0; ++l) {
        for (const uint32_t item :
             catalogs[l].Draw(rates[user] * share * block_rates[k][l], random)) {
          const float value = DrawValue(options, planted.blocks[k][l], random);
          if (value != 0) own.push_back({user, item, value});
        }
      }
    }
    std::ranges::stable_sort(own, {}, &Entry::item);
    std::ranges::unique_copy(own, std::back_inserter(planted.ratings), {}, &Entry::item);
  }
}

// A fifth of the items are there from the start. A rating's delay after its item came out is the
// cube of a uniform share of the time that is left.
void DrawTimes(const PlantedOptions& options, Random& random, Planted& planted) {
  constexpr int64_t kEndMs = 1'704'067'200'000;  // The start of 2024.
  std::vector<double> days_out(options.members.items);
  for (double& days : days_out) days = options.days * std::min(1.0, 1.25 * random.Uniform());
  planted.times_ms.reserve(planted.ratings.size());
  for (const Entry& entry : planted.ratings) {
    const double days_ago = days_out[entry.item] * (1 - std::pow(random.Uniform(), 3));
    planted.times_ms.push_back(kEndMs - 1000 * static_cast<int64_t>(86'400 * days_ago));
  }
}

}  // namespace

Planted Plant(const PlantedOptions& options) {
  Validate(options);
  // Salted, so that a clustering method with the same seed does not draw the same order of members.
  Random random(Mix(options.seed, HashBytes("planted")));
  Planted planted;
  for (const Side side : kSides) {
    planted.truth[side] =
        DrawLabels(options.members[side], options.clusters[side], options.imbalance, random);
  }
  planted.blocks = DrawBlocks(options, random);
  std::vector<double> rates = DrawActivity(options.members.users, options.skew, random);
  const std::vector<Popular> items = DrawItems(options.members.items, options.skew, random);

  // About half of the pairs drawn for likes are dropped.
  const double mean_rate = options.ratings_per_user / static_cast<double>(options.members.items) *
                           (options.values == PlantedValues::kLikes ? 2 : 1);
  for (double& rate : rates) rate *= mean_rate;
  const bool by_block = options.exposure > 0 || options.overlap > 0;
  (by_block ? RateByBlock : RateAtRandom)(options, rates, items, random, planted);
  if (options.days > 0) DrawTimes(options, random, planted);
  return planted;
}

}  // namespace gingham
