#include "core/clustering/block_model/sampler.h"

#include <algorithm>
#include <numeric>

#include "core/base/random.h"
#include "core/clustering/options.h"

namespace gingham {
namespace {

static_assert(kMostClusters <= 256, "labels are held in bytes");
using Labels = std::vector<uint8_t>;

std::vector<double> Sizes(const auto& labels, size_t clusters) {
  std::vector<double> sizes(clusters);
  for (const auto label : labels) ++sizes[label];
  return sizes;
}

// The rows of LogLikelihood, and then one for each period.
Dense LogLikelihoodWithPeriods(const BlockCounts& counts, Side side) {
  const Dense cells = counts.LogLikelihood(side);
  const Dense rates = counts.RatesByPeriod(side);
  Dense all(cells.rows() + rates.rows(), cells.cols());
  std::copy_n(cells.data(), cells.rows() * cells.stride(), all.data());
  for (size_t t = 0; t < rates.rows(); ++t) {
    std::ranges::transform(rates[t], all.data(cells.rows() + t),
                           [&](float rate) { return -counts.weights.activity * rate; });
  }
  return all;
}

// Draws one side's labels, and recounts the blocks. `posterior` may be null.
void DrawSide(const Observations& data, Side side, uint64_t seed, BySide<Labels>& labels,
              BlockCounts& counts, Dense* posterior, const Monitor& monitor) {
  const SparseRows<uint8_t>& rows = data.matrix[side];
  const Dense log_likelihood = LogLikelihoodWithPeriods(counts, side);
  const Dense log_prior = counts.LogPrior(side);
  const kernels::Sampling pass = {.clusters = counts.clusters(side),
                                  .levels = data.levels,
                                  .other_width = Padded(counts.clusters(Other(side))),
                                  .log_likelihood = log_likelihood.data(),
                                  .log_prior = log_prior.data(),
                                  .other_labels = labels[Other(side)].data(),
                                  .periods = data.periods};
  const size_t cells = log_likelihood.rows();
  const std::vector<double> sums =
      rows.SumOverRows(pass.clusters * cells, [&](size_t begin, size_t end, double* sum) {
        monitor.Check();
        kernels::Sampling part = pass;
        if (data.periods > 0) part.by_period = data.by_period[side].Range(begin, end);
        kernels::DrawLabels(part, rows.Range(begin, end), seed + begin, &labels[side][begin], sum,
                            posterior != nullptr ? posterior->data(begin) : nullptr);
      });
  rows.Share(labels[side]);
  std::vector<Tally> tallies;
  for (const double size : Sizes(labels[side], pass.clusters)) {
    const double* first = sums.data() + tallies.size() * cells;
    const double* periods = first + cells - data.periods;
    tallies.push_back({size, {first, periods}, {periods, first + cells}});
  }
  counts.SetTallies(side, tallies);
}

void AddShare(double share, const std::vector<double>& values, std::vector<double>& mean) {
  mean.resize(values.size());
  for (size_t i = 0; i < values.size(); ++i) mean[i] += share * values[i];
}

}  // namespace

BlockCounts CountBlocks(const Observations& data, const CoPartition& partitions) {
  BlockCounts counts{data.levels, data.signals};
  for (const Side side : kSides) {
    const auto& [labels, clusters] = partitions[side];
    counts.members[side] = Sizes(labels, clusters);
    counts.by_period[side].resize(clusters * data.periods);
    for (size_t row = 0; row < data.by_period[side].rows(); ++row) {
      double* own = counts.by_period[side].data() + labels[row] * data.periods;
      data.by_period[side].ForEach(row, [=](uint32_t period, float n) { own[period] += n; });
    }
  }
  const SparseRows<uint8_t>& users = data.matrix.users;
  const size_t size = partitions.users.count * partitions.items.count * data.levels;
  counts.ratings = users.SumOverRows(size, [&](size_t begin, size_t end, double* sum) {
    const uint32_t* labels = partitions.items.labels.data();
    for (size_t user = begin; user < end; ++user) {
      double* blocks = sum + counts.Index({partitions.users.labels[user], 0}, 0);
      users.ForEach(user, [=, levels = data.levels](uint32_t item, uint8_t level) {
        ++blocks[labels[item] * levels + level];
      });
    }
  });
  return counts;
}

Chain ChainFrom(const Observations& data, CoPartition partitions, SignalWeights weights) {
  BlockCounts counts = CountBlocks(data, partitions);
  counts.weights = weights;
  return {std::move(partitions), std::move(counts)};
}

CoPartition DrawPartitions(const BySide<Dense>& posterior, uint64_t seed) {
  CoPartition partitions;
  Random random(seed);
  for (const Side side : kSides) {
    const size_t clusters = partitions[side].count = posterior[side].cols();
    std::vector<double> cumulative(clusters);
    for (size_t member = 0; member < posterior[side].rows(); ++member) {
      const std::span<const float> row = posterior[side][member];
      std::inclusive_scan(row.begin(), row.end(), cumulative.begin(), std::plus<>(), 0.0);
      partitions[side].labels.push_back(static_cast<uint32_t>(
          cumulative.back() > 0 ? random.Weighted(cumulative) : random.Below(clusters)));
    }
  }
  return partitions;
}

Beliefs Sample(const Observations& data, const SamplerOptions& options, Chain& chain,
               const Monitor& monitor) {
  Beliefs mean{{}, {data.levels, chain.counts.weights}};
  BySide<Labels> labels;
  for (const Side side : kSides) {
    labels[side].assign(chain.partitions[side].labels.begin(), chain.partitions[side].labels.end());
    mean.posterior[side] = Dense(labels[side].size(), chain.counts.clusters(side));
  }
  const double share = 1.0 / options.averaged;
  Random random(options.seed);
  for (int left = options.sweeps; left > 0; --left) {
    const bool counted = left <= options.averaged;
    for (const Side side : {options.first, Other(options.first)}) {
      DrawSide(data, side, random.Next(), labels, chain.counts,
               counted ? &mean.posterior[side] : nullptr, monitor);
      if (!counted) continue;
      AddShare(share, chain.counts.members[side], mean.counts.members[side]);
      AddShare(share, chain.counts.by_period[side], mean.counts.by_period[side]);
    }
    if (counted) AddShare(share, chain.counts.ratings, mean.counts.ratings);
  }
  for (const Side side : kSides) {
    const size_t clusters = chain.counts.clusters(side);
    chain.partitions[side] = {{labels[side].begin(), labels[side].end()}, clusters};
    data.matrix[side].Share(mean.posterior[side]);
    ScaleColumns(mean.posterior[side], std::vector<double>(clusters, share));
  }
  return mean;
}

}  // namespace gingham
