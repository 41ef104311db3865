#include "core/clustering/block_model/activity.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/svd.h"

namespace gingham {
namespace {

constexpr size_t kRank = 10;  // With the SVD's oversampling, one cache line a member.
constexpr int kSteps = 4;

// Centres a column of member coordinates, and scales it to variance 1, over the members' ratings.
std::vector<double> Standardized(const SparseRows<float>& rows, const Dense& vectors, size_t col,
                                 const std::vector<float>& weights) {
  std::vector<double> scores(rows.rows());
  double mean = 0;
  double squares = 0;
  for (size_t row = 0; row < rows.rows(); ++row) {
    const double share =
        static_cast<double>(rows.degree(row)) / static_cast<double>(rows.entries());
    // The vectors are sums over a member's ratings, and this makes them means.
    scores[row] = share > 0 ? vectors[row][col] / (weights[row] * share) : 0;
    mean += share * scores[row];
    squares += share * scores[row] * scores[row];
  }
  const double variance = squares - mean * mean;
  const double scale = variance > 1e-9 * squares ? 1 / std::sqrt(variance) : 0;
  for (size_t row = 0; row < rows.rows(); ++row)
    scores[row] = rows.degree(row) > 0 ? scale * (scores[row] - mean) : 0;
  return scores;
}

}  // namespace

// This is correspondence analysis. If a pair of vectors has correlation r over the pairs that are
// rated, it tells about r^2 / 2 nats about each.
bool ActivityHasStructure(const SparseMatrix& train, std::span<const Entry> held_out, uint64_t seed,
                          Monitor& monitor) {
  if (held_out.empty() || train.users.entries() == 0) return false;
  const BySide<std::vector<float>> weights = DegreeWeights(train);
  const auto regularized = [&](uint32_t user, uint32_t item, float /*value*/) {
    return weights.users[user] * weights.items[item];
  };
  const Svd svd = TruncatedSvd(MapValues(train, regularized),
                               {.rank = kRank, .seed = seed, .most_steps = kSteps}, monitor);
  double information = 0;
  // The first pair describes the members' totals.
  for (size_t col = 1; col < svd.values.size(); ++col) {
    BySide<std::vector<double>> scores;
    for (const Side side : kSides)
      scores[side] = Standardized(train[side], svd.vectors[side], col, weights[side]);
    double sum = 0;
    double squares = 0;
    for (const Entry& entry : held_out) {
      const double product = scores.users[entry.user] * scores.items[entry.item];
      sum += product;
      squares += product * product;
    }
    // Only a correlation that is three standard errors above 0 counts.
    if (sum <= 3 * std::sqrt(squares)) continue;
    information += std::pow(sum / static_cast<double>(held_out.size()), 2) / 2;
  }
  return information > kLeastInformation;
}

}  // namespace gingham
