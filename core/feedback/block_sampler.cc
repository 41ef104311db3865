#include "core/feedback/block_sampler.h"

#include <numeric>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/feedback/cluster_odds.h"
#include "core/linalg/kernels.h"

namespace gingham {
namespace {

constexpr size_t kClusters = kResponseClusters;
constexpr float kRateShape = 3;     // Of the Gamma prior of a block's rate.
constexpr float kPriorMembers = 3;  // Of each cluster.
// A sampler takes this many sweeps, or fewer if they would cost more than reading so many pairs.
constexpr double kMostSweeps = 80;
constexpr double kFewestSweeps = 8;
constexpr int kSweepsInMean = 20;  // The last ones.
constexpr double kBudget = 3e7;
constexpr double kPairsForMember = 80;  // That cost as much as placing it.

using Row = std::array<float, kClusters>;

using Blocks = std::array<Row, kClusters>;  // By user cluster.

// Gives every cluster of each side the same mean rate, so that blocks hold only who likes what.
// Otherwise clusters would sort items by quality, which then could be neither explored nor learned
// between runs.
void Balance(const BySide<Row>& shares, Blocks& rates) {
  for (const Side side : kSides) {
    const auto at = [&](size_t own, size_t other) -> float& {
      return side == Side::kUsers ? rates[own][other] : rates[other][own];
    };
    Row means{};
    float overall = 0;
    for (size_t own = 0; own < kClusters; ++own) {
      for (size_t other = 0; other < kClusters; ++other)
        means[own] += shares[Other(side)][other] * at(own, other);
      overall += shares[side][own] * means[own];
    }
    for (size_t own = 0; own < kClusters; ++own) {
      for (size_t other = 0; other < kClusters; ++other) at(own, other) *= overall / means[own];
    }
  }
}

class Sampler {
 public:
  Sampler(const Exposures& data, const ResponseModel& start, size_t clustering, uint64_t seed)
      : data_(data),
        first_(clustering * kClusters),
        random_(Mix(seed, clustering)),
        shapes_{kKeennessShape, start.quality.shape},
        by_tag_(data.tags.hashes.size()),
        item_chances_(data.outside.items.size()) {
    for (const Side side : kSides) {
      labels_[side].resize(data.outside[side].size());
      factors_[side].assign(labels_[side].size(), 1);
    }
    for (uint8_t& label : labels_.users) label = static_cast<uint8_t>(random_.Below(kClusters));
    for (size_t item = 0; item < labels_.items.size(); ++item) {
      factors_.items[item] = start.quality.Mean(start.evidence[item]);
      labels_.items[item] = FirstLabel(start, item);
      CountTags(item, 1);
    }
    for (size_t user = 0; user < kClusters; ++user) {
      for (size_t item = 0; item < kClusters; ++item)
        rates_[user][item] = start.rates[first_ + user][item];
    }
  }

  // With `counts`, the result is part of the means.
  void Sweep(bool counts) {
    Relabel(Side::kUsers, false);
    DrawRates(Relabel(Side::kItems, counts), counts);
    if (!counts) return;
    ++counted_;
    for (const Side side : kSides) {
      const Row shares = Shares(side);
      for (size_t k = 0; k < kClusters; ++k) mean_shares_[side][k] += shares[k];
    }
  }

  void WriteMeans(ResponseModel& model) const {
    const auto write = [&](const Row& sums, float* to) {
      for (const float sum : sums) *to++ = sum / counted_;
    };
    for (size_t user = 0; user < kClusters; ++user)
      write(mean_rates_[user], model.rates.data(first_ + user));
    write(mean_shares_.users, model.user_shares.data() + first_);
    write(mean_shares_.items, model.item_shares.data() + first_);
    for (size_t item = 0; item < item_chances_.size(); ++item)
      write(item_chances_[item], model.clusters.data(item) + first_);
  }

 private:
  struct Sums {
    Row chosen{};
    Row exposure{};
  };
  using BlockSums = std::array<Sums, kClusters>;  // By one side's cluster.

  std::span<const uint32_t> TagsOf(size_t item) const {
    return data_.tags.by_item.empty() ? std::span<const uint32_t>() : data_.tags.by_item[item];
  }

  // On a fresh start, items that share a tag begin together.
  uint8_t FirstLabel(const ResponseModel& start, size_t item) {
    if (start.clusters.rows() > 0) return Draw(start.clusters.data(item) + first_);
    const std::span<const uint32_t> tags = TagsOf(item);
    return static_cast<uint8_t>((tags.empty() ? random_.Next() : tags[random_.Below(tags.size())]) %
                                kClusters);
  }

  uint8_t Draw(const float* chances) {
    auto left = static_cast<float>(random_.Uniform());
    uint8_t label = 0;
    while (label + 1U < kClusters && (left -= chances[label]) > 0) ++label;
    return label;
  }

  void CountTags(size_t item, float sign) {
    for (const uint32_t tag : TagsOf(item)) by_tag_[tag][labels_.items[item]] += sign;
  }

  Row Shares(Side side) const {
    const float total = static_cast<float>(labels_[side].size()) + kPriorMembers * kClusters;
    Row shares;
    shares.fill(kPriorMembers);
    for (const uint8_t label : labels_[side]) ++shares[label];
    for (float& share : shares) share /= total;
    return shares;
  }

  // Each member's, by the other side's clusters.
  void SumMembers(Side side) {
    const std::vector<uint8_t>& labels = labels_[Other(side)];
    const std::vector<float>& factors = factors_[Other(side)];
    Row outside{};
    for (size_t other = 0; other < labels.size(); ++other)
      outside[labels[other]] += factors[other] * data_.outside[Other(side)][other];
    sums_.assign(labels_[side].size(), {});
    for (size_t member = 0; member < sums_.size(); ++member) {
      for (size_t k = 0; k < kClusters; ++k)
        sums_[member].exposure[k] = data_.outside[side][member] * outside[k];
    }
    const bool users = side == Side::kUsers;
    for (const auto& [user, item, looks, chosen] : data_.pairs) {
      Sums& sums = sums_[users ? user : item];
      const uint32_t other = users ? item : user;
      sums.chosen[labels[other]] += chosen;
      sums.exposure[labels[other]] += looks * factors[other];
    }
  }

  void AddTagLifts(size_t item, const Row& shares, float* log_odds) const {
    const float weight = 1 / std::sqrt(static_cast<float>(TagsOf(item).size()));
    for (const uint32_t tag : TagsOf(item)) {
      const float tagged = std::reduce(by_tag_[tag].begin(), by_tag_[tag].end());
      for (size_t k = 0; k < kClusters; ++k)
        log_odds[k] += weight * TagLift(by_tag_[tag][k], tagged, shares[k]);
    }
  }

  BlockSums Relabel(Side side, bool counts) {
    SumMembers(side);
    const bool items = side == Side::kItems;
    const BlockRates blocks(
        [&](size_t own, size_t other) { return items ? rates_[other][own] : rates_[own][other]; });
    const Row shares = Shares(side);
    Row log_shares;
    std::ranges::transform(shares, log_shares.begin(), [](float x) { return std::log(x); });
    BlockSums totals{};
    float* chances = chances_.data();
    for (size_t member = 0; member < sums_.size(); ++member) {
      const auto& [chosen, exposure] = sums_[member];
      std::ranges::copy(log_shares, chances);
      if (items) CountTags(member, -1), AddTagLifts(member, shares, chances);
      Row expected;
      blocks.Weigh(chosen.data(), exposure.data(), shapes_[side], chances, expected.data());
      kernels::Softmax(chances, kClusters);
      const uint8_t label = labels_[side][member] = Draw(chances);
      if (items) CountTags(member, 1);
      const float factor = factors_[side][member] =
          std::reduce(chosen.begin(), chosen.end(), shapes_[side]) /
          (shapes_[side] + expected[label]);
      for (size_t k = 0; k < kClusters; ++k) {
        totals[label].chosen[k] += chosen[k];
        totals[label].exposure[k] += factor * exposure[k];
        if (counts) item_chances_[member][k] += chances[k];
      }
    }
    return totals;
  }

  // The prior's mean is that of the blocks, and not the rate of what was shown, which is higher.
  void DrawRates(const BlockSums& by_item, bool counts) {
    const BySide<Row> shares = {Shares(Side::kUsers), Shares(Side::kItems)};
    float mean = 0;
    for (size_t user = 0; user < kClusters; ++user) {
      for (size_t item = 0; item < kClusters; ++item)
        mean += shares.users[user] * shares.items[item] * rates_[user][item];
    }
    Blocks means{};
    constexpr float kLeastRate = 1e-7F;
    for (size_t user = 0; user < kClusters; ++user) {
      for (size_t item = 0; item < kClusters; ++item) {
        const float shape = kRateShape + by_item[item].chosen[user];
        const float rate =
            std::max(kLeastRate, shape / (kRateShape / mean + by_item[item].exposure[user]));
        rates_[user][item] = rate * static_cast<float>(GammaFromNormal(shape, random_.Normal()));
        means[user][item] = rate;
      }
    }
    Balance(shares, rates_);
    if (!counts) return;
    Balance(shares, means);
    for (size_t user = 0; user < kClusters; ++user) {
      for (size_t item = 0; item < kClusters; ++item) mean_rates_[user][item] += means[user][item];
    }
  }

  const Exposures& data_;
  size_t first_;  // The place of this clustering in a row of the model.
  Random random_;
  BySide<float> shapes_;
  BySide<std::vector<uint8_t>> labels_;
  BySide<std::vector<float>> factors_;
  Blocks rates_{};           // By user cluster.
  std::vector<Row> by_tag_;  // How many of its items each cluster has.
  std::vector<Sums> sums_;
  Dense chances_{1, kClusters};

  // Sums over the sweeps that count.
  float counted_ = 0;
  Blocks mean_rates_{};
  BySide<Row> mean_shares_{};
  std::vector<Row> item_chances_;
};

}  // namespace

void SampleBlocks(const Exposures& data, uint64_t seed, ResponseModel& model,
                  const Monitor& monitor) {
  const size_t members = data.outside.users.size() + data.outside.items.size();
  const double cost =
      static_cast<double>(data.pairs.size()) + kPairsForMember * static_cast<double>(members);
  const bool fresh = model.clusters.rows() == 0;
  const auto sweeps =
      static_cast<int>(std::clamp(kBudget / cost, kFewestSweeps, kMostSweeps) / (fresh ? 1 : 2));
  const ResponseModel start = model;
  model.clusters = Dense(model.items.size(), kResponseWidth);
  model.user_shares = model.item_shares = Dense(1, kResponseWidth);
  ParallelFor(kClusterings, 1, [&](size_t clustering, size_t /*end*/) {
    Sampler sampler(data, start, clustering, seed);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      monitor.Check();
      sampler.Sweep(sweep >= sweeps - std::min(kSweepsInMean, sweeps / 2));
    }
    sampler.WriteMeans(model);
  });
}

}  // namespace gingham
