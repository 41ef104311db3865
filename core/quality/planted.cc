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

// If no draw has all clusters distinct, as when there are too few blocks, gives the best one.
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

// Items by falling popularity, from which each user draws every item independently.
class Catalog {
 public:
  Catalog(size_t items, double skew, Random& random)
      : items_(random.Sample(items, items)), popularity_(DrawActivity(items, skew, random)) {
    std::ranges::sort(popularity_, std::greater<>());
  }

  // Takes each item with probability rate * popularity. It jumps ahead at the last item's
  // probability, which bounds the later ones, so the time follows the number drawn.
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

}  // namespace

Planted Plant(const PlantedOptions& options) {
  Validate(options);
  // A method given the same seed must not draw the same order of members.
  Random random(Mix(options.seed, HashBytes("planted")));
  Planted planted;
  for (const Side side : kSides) {
    planted.truth[side] =
        DrawLabels(options.members[side], options.clusters[side], options.imbalance, random);
  }
  planted.blocks = DrawBlocks(options, random);
  const std::vector<double> activity = DrawActivity(options.members.users, options.skew, random);
  const Catalog catalog(options.members.items, options.skew, random);

  // About half of the pairs drawn for likes are dropped.
  const double rate = options.ratings_per_user / static_cast<double>(options.members.items) *
                      (options.values == PlantedValues::kLikes ? 2 : 1);
  for (uint32_t user = 0; user < options.members.users; ++user) {
    const std::span<const float> blocks = planted.blocks[planted.truth.users.labels[user]];
    for (const uint32_t item : catalog.Draw(rate * activity[user], random)) {
      const float value = DrawValue(options, blocks[planted.truth.items.labels[item]], random);
      if (value != 0) planted.ratings.push_back({user, item, value});
    }
  }
  return planted;
}

}  // namespace gingham
