#include "core/clustering/block_model/held_out.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/clustering/block_model/sampler.h"

namespace gingham {

double HeldOutLogLoss(const Observations& data, std::span<const Entry> held_out,
                      const Beliefs& beliefs) {
  BlockCounts counts = beliefs.counts;
  counts.weights = data.signals;
  const Dense likelihood = counts.Likelihood(Side::kUsers);
  const Dense& users = beliefs.posterior.users;
  const Dense& items = beliefs.posterior.items;
  const auto loss =
      ParallelSums(held_out.size(), 1024, 1, [&](size_t begin, size_t end, double* sum) {
        AlignedFloats by_user_cluster(users.stride());
        for (const auto& [user, item, level] : held_out.subspan(begin, end - begin)) {
          kernels::Product({items.data(item), 0, 1}, 1, items.cols(),
                           TableOf(likelihood, static_cast<size_t>(level) * items.stride()),
                           by_user_cluster.data());
          *sum -= std::log(kernels::Dot(by_user_cluster.data(), users.data(user), users.stride()));
        }
      });
  return loss[0] / static_cast<double>(held_out.size());
}

HeldOutBlocks::HeldOutBlocks(const Observations& data, std::span<const Entry> held_out,
                             const CoPartition& partitions)
    : fitted_(CountBlocks(data, partitions)), held_out_(fitted_) {
  std::ranges::fill(held_out_.ratings, 0);
  for (const auto& [user, item, level] : held_out) {
    // Such a member's cluster says nothing, whatever the clustering.
    if (data.matrix.users.degree(user) == 0 || data.matrix.items.degree(item) == 0) continue;
    ++held_out_
          .ratings[held_out_.Index({partitions.users.labels[user], partitions.items.labels[item]},
                                   static_cast<size_t>(level))];
  }
}

double HeldOutBlocks::Information() const {
  const TallyModel model(fitted_, Side::kUsers);
  const std::vector<Tally> fitted = fitted_.Tallies(Side::kUsers);
  const std::vector<Tally> held_out = held_out_.Tallies(Side::kUsers);

  double sum = 0;
  double ratings = 0;
  for (size_t k = 0; k < fitted.size(); ++k) {
    if (fitted[k].members == 0) continue;
    const std::vector<double> expected = model.Exposure(fitted[k]);
    const double all = std::reduce(expected.begin(), expected.end());
    const std::vector<double> likelihood = model.Likelihood(fitted[k]);
    // Smoothing leaves a cluster's rates with a mean that is not quite 1.
    double mean_rate = 0;
    for (size_t cell = 0; cell < likelihood.size(); ++cell)
      mean_rate += likelihood[cell] * expected[cell % model.width()] / all;
    for (size_t cell = 0; cell < likelihood.size(); ++cell) {
      const double count = held_out[k].ratings[cell];
      if (count == 0) continue;
      ratings += count;
      sum +=
          count * std::log(likelihood[cell] / mean_rate / model.level_share(cell / model.width()));
    }
  }
  return sum / std::max(1.0, ratings);
}

void HeldOutBlocks::Merge(Side side, size_t kept, size_t removed) {
  std::vector<double>& by_period = fitted_.by_period[side];
  for (size_t t = 0, periods = fitted_.periods(side); t < periods; ++t)
    by_period[kept * periods + t] += std::exchange(by_period[removed * periods + t], 0);
  for (BlockCounts* counts : {&fitted_, &held_out_}) {
    counts->members[side][kept] += std::exchange(counts->members[side][removed], 0);
    for (size_t l = 0; l < counts->clusters(Other(side)); ++l) {
      for (size_t level = 0; level < counts->levels; ++level) {
        counts->ratings[counts->Index(Oriented(side, kept, l), level)] +=
            std::exchange(counts->ratings[counts->Index(Oriented(side, removed, l), level)], 0);
      }
    }
  }
}

BySide<HeldOutBlocks::Size> HeldOutBlocks::size() const {
  const double all = std::reduce(fitted_.ratings.begin(), fitted_.ratings.end());
  BySide<Size> size;
  for (const Side side : kSides) {
    for (const auto& [members, ratings, by_period] : fitted_.Tallies(side)) {
      const double own = std::reduce(ratings.begin(), ratings.end());
      if (members > 0) ++size[side].clusters;
      if (own > 0) size[side].entropy -= own / all * std::log(own / all);
    }
  }
  return size;
}

}  // namespace gingham
