#include "core/clustering/block_model/merge_order.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gingham {
namespace {

// x log x for a whole number. Most counts are small, and theirs come from a table.
double XLogX(double x) {
  static const std::vector<double> kSmall = [] {
    std::vector<double> table(4096);
    for (size_t i = 1; i < table.size(); ++i) table[i] = static_cast<double>(i) * std::log(i);
    return table;
  }();
  return x < 4096 ? kSmall[static_cast<int>(x)] : x * std::log(x);
}

// Its exposure is empty unless there are periods. Otherwise that follows from its total.
struct Sums {
  std::vector<double> ratings;
  std::vector<double> exposure;
};

// The greatest log likelihood of two clusters' ratings as one cluster, less terms that no merge
// changes.
double JointFit(const BlockCounts& counts, const Sums& first, const Sums& second) {
  const std::vector<double>& a = first.ratings;
  const std::vector<double>& b = second.ratings;
  const size_t width = a.size() / counts.levels;
  double exposed = 0;
  double total = 0;
  double blocks = 0;
  double cells = 0;
  for (size_t l = 0; l < width; ++l) {
    double block = 0;
    for (size_t cell = l; cell < a.size(); cell += width) {
      block += a[cell] + b[cell];
      if (counts.weights.value > 0) cells += XLogX(a[cell] + b[cell]);
    }
    blocks += XLogX(block);
    total += block;
    if (block > 0 && !first.exposure.empty())
      exposed +=
          block * std::log(static_cast<float>(first.exposure[l] + second.exposure[l] + 1e-9));
  }
  return counts.weights.activity * (blocks - (first.exposure.empty() ? XLogX(total) : exposed)) +
         counts.weights.value * (cells - blocks);
}

}  // namespace

std::vector<Merge> MergeOrder(const BlockCounts& counts, Side side, size_t fewest) {
  const TallyModel model(counts, side);
  std::vector<Sums> sums;
  for (const Tally& tally : counts.Tallies(side))
    sums.push_back(
        {tally.ratings, tally.by_period.empty() ? tally.by_period : model.Exposure(tally)});
  const size_t size = sums.size();
  const Sums none = {std::vector<double>(sums[0].ratings.size()),
                     std::vector<double>(model.width())};
  std::vector<size_t> left;
  std::vector<double> fits(size);
  std::vector<double> gains(size * size);  // Of each pair, with the lower number first.
  const auto measure = [&](size_t k) {
    fits[k] = JointFit(counts, sums[k], none);
    for (const size_t other : left) {
      if (other == k) continue;
      gains[std::min(k, other) * size + std::max(k, other)] =
          JointFit(counts, sums[k], sums[other]) - fits[k] - fits[other];
    }
  };
  for (size_t k = 0; k < size; ++k) {
    if (counts.members[side][k] == 0) continue;
    measure(k);
    left.push_back(k);
  }

  std::vector<Merge> order;
  while (left.size() > std::max<size_t>(1, fewest)) {
    Merge best{.gain = -std::numeric_limits<double>::infinity()};
    for (const size_t a : left) {
      for (const size_t b : left) {
        if (a < b && gains[a * size + b] > best.gain) best = {a, b, gains[a * size + b]};
      }
    }
    for (const auto part : {&Sums::ratings, &Sums::exposure}) {
      std::vector<double>& kept = sums[best.kept].*part;
      std::ranges::transform(kept, sums[best.removed].*part, kept.begin(), std::plus<>());
    }
    std::erase(left, best.removed);
    measure(best.kept);
    order.push_back(best);
  }
  return order;
}

}  // namespace gingham
