#include "core/clustering/block_model/split.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/random.h"

namespace gingham {
namespace {

constexpr size_t kFewestSampled = 100;
constexpr size_t kMostSampled = 1000;
constexpr int kPowerSteps = 12;
constexpr int kMixtureSteps = 10;

// Some members of one cluster, each with its expected ratings by cell, and its ratings by period.
class Sample {
 public:
  Sample(const TallyModel& model, Dense seen, Dense by_period)
      : model_(model),
        seen_(std::move(seen)),
        by_period_(std::move(by_period)),
        whole_(TallyOf(std::vector<float>(seen_.rows(), 1))) {}

  // The split's halves are tallies of the sample, and its gain is the sample's.
  Split Divide(uint64_t seed) const {
    std::vector<float> share = MainDeparture(seed);
    const double size =
        std::sqrt(std::inner_product(share.begin(), share.end(), share.begin(), 1e-20) /
                  static_cast<double>(share.size()));
    for (float& value : share) value = static_cast<float>(0.5 + 0.45 * std::tanh(value / size));
    Split split;
    for (int step = 0; step < kMixtureSteps; ++step) {
      split.halves = {TallyOf(share), whole_};
      auto& [first, second] = split.halves;
      second.members = std::max(0.0, second.members - first.members);
      for (const auto part : {&Tally::ratings, &Tally::by_period}) {
        std::ranges::transform(second.*part, first.*part, (second.*part).begin(),
                               [](double all, double taken) { return std::max(0.0, all - taken); });
      }
      const std::vector<float> a = LogJoint(first);
      const std::vector<float> b = LogJoint(second);
      split.gain = model_.Penalty(whole_) - model_.Fit(whole_) - model_.Penalty(first) -
                   model_.Penalty(second);
      for (size_t i = 0; i < share.size(); ++i) {
        const float odds = std::exp(-std::min(std::abs(a[i] - b[i]), 30.0F));
        split.gain += std::max(a[i], b[i]) + std::log1p(odds);
        share[i] = (a[i] > b[i] ? 1 : odds) / (1 + odds);
      }
    }
    return split;
  }

 private:
  static Dense WeightedSum(const Dense& rows, const std::vector<float>& weights) {
    Dense sum(1, rows.cols());
    kernels::Product({weights.data(), 0, 1}, 1, rows.rows(), TableOf(rows), sum.data());
    return sum;
  }

  Tally TallyOf(const std::vector<float>& weights) const {
    const Dense sum = WeightedSum(seen_, weights);
    Tally tally{std::reduce(weights.begin(), weights.end(), 0.0), {sum[0].begin(), sum[0].end()}};
    if (by_period_.cols() == 0) return tally;
    const Dense periods = WeightedSum(by_period_, weights);
    tally.by_period.assign(periods[0].begin(), periods[0].end());
    return tally;
  }

  // For each member, the log probability of being in `half` and of its ratings there.
  std::vector<float> LogJoint(const Tally& half) const {
    Dense logs(1, seen_.cols());
    std::ranges::transform(model_.Likelihood(half), logs.data(),
                           [](double x) { return std::log(x); });
    std::vector<float> joint(seen_.rows());
    kernels::Dots(TableOf(seen_), seen_.rows(), logs.data(), joint.data());
    const auto prior = static_cast<float>(std::log((half.members + 0.5) / (whole_.members + 1)));
    for (float& value : joint) value += prior;
    if (by_period_.cols() == 0) return joint;
    Dense costs(1, by_period_.cols());
    std::ranges::transform(model_.RatesByPeriod(half), costs.data(),
                           [](double x) { return x - 1; });
    for (size_t i = 0; i < joint.size(); ++i)
      joint[i] -= kernels::Dot(by_period_.data(i), costs.data(), costs.stride());
    return joint;
  }

  // Each member's coordinate on the first principal component of the standardised residuals.
  std::vector<float> MainDeparture(uint64_t seed) const {
    const std::vector<double> likelihood = model_.Likelihood(whole_);
    std::vector<double> scales = whole_.ratings;
    for (double& scale : scales) scale = 1 / std::sqrt(scale + whole_.members / 20 + 1);
    Dense residuals(seen_.rows(), seen_.cols());
    // Members count alike if they have the ratings of a typical rating's member, and those with
    // far fewer count less, or their noise would drown the rest.
    double ratings = 1;
    double squares = 1;
    for (size_t i = 0; i < seen_.rows(); ++i) {
      const double degree = std::reduce(seen_[i].begin(), seen_[i].end());
      ratings += degree;
      squares += degree * degree;
    }
    Tally own;
    for (size_t i = 0; i < seen_.rows(); ++i) {
      own.ratings.assign(seen_[i].begin(), seen_[i].end());
      own.by_period.assign(by_period_[i].begin(), by_period_[i].end());
      const std::vector<double> exposure = model_.Exposure(own);
      const double weight =
          1 / std::sqrt(squares / ratings + std::reduce(exposure.begin(), exposure.end()));
      for (size_t first = 0; first < seen_.cols(); first += exposure.size()) {
        for (size_t l = 0, cell = first; l < exposure.size(); ++l, ++cell) {
          const double residual = own.ratings[cell] - exposure[l] * likelihood[cell];
          residuals[i][cell] = static_cast<float>(weight * scales[cell] * residual);
        }
      }
    }
    std::vector<float> coordinates(seen_.rows());
    Dense direction = RandomDense(1, seen_.cols(), 1, seed);
    for (int step = 0; step < kPowerSteps; ++step) {
      NormalizeRows(direction);
      kernels::Dots(TableOf(residuals), residuals.rows(), direction.data(), coordinates.data());
      direction = WeightedSum(residuals, coordinates);
    }
    return coordinates;
  }

  const TallyModel& model_;
  Dense seen_;
  Dense by_period_;
  Tally whole_;
};

// Each member's expected ratings by cell.
Dense SeenBy(std::span<const uint32_t> members, const Observations& data, Side side,
             const Dense& others, std::span<const uint16_t> certain) {
  const SparseRows<uint8_t>& rows = data.matrix[side];
  Dense seen(members.size(), data.levels * others.stride());
  ParallelFor(members.size(), 64, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      kernels::SumByLevel(rows.Range(members[i], members[i] + 1), data.levels, TableOf(others),
                          certain.data(), seen.data(i));
    }
  });
  if (rows.team() == nullptr) return seen;
  // Each row is zero in every process but its owner.
  std::vector<double> sums(seen.data(), seen.data(seen.rows()));
  rows.SumOverTeam(sums);
  std::ranges::copy(sums, seen.data());
  return seen;
}

Dense PeriodsOf(std::span<const uint32_t> members, const SparseRows<float>& rows, size_t periods) {
  Dense table(members.size(), periods);
  for (size_t i = 0; i < members.size() && periods > 0; ++i)
    rows.ForEach(members[i], [&](uint32_t period, float ratings) { table[i][period] = ratings; });
  return table;
}

}  // namespace

std::vector<Split> ProposeSplits(const Observations& data, const Beliefs& beliefs, Side side,
                                 uint64_t seed, const Monitor& monitor, size_t most_ratings) {
  const Partition partition = MostProbable(beliefs.posterior[side]);
  std::vector<std::vector<uint32_t>> members(partition.count);
  for (const uint32_t member :
       Random(seed).Sample(partition.labels.size(), partition.labels.size())) {
    if (data.matrix[side].degree(member) > 0) members[partition.labels[member]].push_back(member);
  }
  std::vector<Split> splits;
  for (size_t cluster = 0; cluster < members.size(); ++cluster) {
    if (members[cluster].size() >= 2) splits.push_back({.cluster = cluster});
  }

  const Dense& others = beliefs.posterior[Other(side)];
  const std::vector<uint16_t> certain = CertainClusters(others);
  std::vector<Dense> seen;
  for (const Split& split : splits) {
    monitor.Check();
    const std::span<const uint32_t> all = members[split.cluster];
    size_t count = 0;
    for (size_t ratings = 0; count < std::min(all.size(), kMostSampled); ++count) {
      if (count >= kFewestSampled && ratings >= most_ratings) break;
      ratings += data.matrix[side].degree(all[count]);
    }
    seen.push_back(SeenBy(all.first(count), data, side, others, certain));
  }

  const TallyModel model(beliefs.counts, side);
  ParallelFor(splits.size(), 1, [&](size_t i, size_t /*end*/) {
    monitor.Check();
    const size_t cluster = splits[i].cluster;
    const double factor =
        static_cast<double>(members[cluster].size()) / static_cast<double>(seen[i].rows());
    Dense by_period = PeriodsOf(std::span(members[cluster]).first(seen[i].rows()),
                                data.by_period[side], beliefs.counts.periods(side));
    splits[i] = Sample(model, std::move(seen[i]), std::move(by_period)).Divide(Mix(seed, cluster));
    splits[i].cluster = cluster;
    splits[i].gain *= factor;
    for (Tally& half : splits[i].halves) half.Scale(factor);
  });
  std::ranges::stable_sort(splits, std::greater<>(), &Split::gain);
  return splits;
}

bool HasClearSplit(const Observations& data, const Beliefs& beliefs, const Monitor& monitor) {
  const double clear = 20 + 3e-3 * static_cast<double>(data.matrix.users.entries());
  return std::ranges::any_of(kSides, [&](Side side) {
    const std::vector<Split> splits = ProposeSplits(data, beliefs, side, 0, monitor, 20'000);
    return !splits.empty() && splits[0].gain > clear;
  });
}

void Apply(std::span<const Split> splits, Side side, BlockCounts& counts) {
  std::vector<Tally> tallies = counts.Tallies(side);
  for (const Split& split : splits) {
    tallies[split.cluster] = split.halves[0];
    tallies.push_back(split.halves[1]);
  }
  counts.SetTallies(side, tallies);
}

}  // namespace gingham
