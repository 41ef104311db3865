#include "core/lists/ranker.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/linalg/kernels.h"

namespace gingham {
namespace {

// Moves each feature into its range, and returns the weighted sum of what was cut off. The rows of
// `ranges` are the lowest values, the highest and the weights.
float Clamp(const Dense& ranges, float* features) {
  const float* lowest = ranges.data(0);
  const float* highest = ranges.data(1);
  const float* weights = ranges.data(2);
  const size_t width = ranges.stride();
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t k = 0; k < width; ++k) {
    const float own = features[k];
    const float above = own < lowest[k] ? lowest[k] : own;
    const float inside = highest[k] < above ? highest[k] : above;
    features[k] = inside;
    sum += weights[k] * (own - inside);
  }
  return sum;
}

}  // namespace

Ranker Ranker::Linear(std::vector<std::string> features, std::span<const float> weights) {
  Ranker ranker{std::move(features), Dense(weights.size(), 1), {0}};
  for (size_t row = 0; row < weights.size(); ++row) ranker.weights[row][0] = weights[row];
  return ranker;
}

Ranker Ranker::For(std::span<const std::string> names) const {
  Ranker ranker{{names.begin(), names.end()},
                Dense(names.size(), weights.cols()),
                output,
                std::vector<KnownRange>(ranges.empty() ? 0 : names.size()),
                gives_log_odds};
  for (size_t row = 0; row < names.size(); ++row) {
    const size_t own = std::ranges::find(features, names[row]) - features.begin();
    if (own == features.size()) continue;
    std::ranges::copy(weights[own], ranker.weights.data(row));
    if (!ranges.empty()) ranker.ranges[row] = ranges[own];
  }
  return ranker;
}

std::vector<double> Score(const Ranker& ranker, const Dense& features,
                          std::span<const uint32_t> columns) {
  constexpr size_t kBatch = 64;
  constexpr double kMostLogOdds =
      600;  // Far from overflow, whatever the select step multiplies by.
  std::vector<double> scores(features.rows());
  if (scores.empty()) return scores;
  const size_t cols = ranker.weights.cols();
  const float* output = ranker.output.data();
  Dense weights(features.cols(), cols);
  Dense ranges(3, features.cols());
  Dense absent(1, cols);  // What the other features add to each hidden unit.
  for (size_t k = 0, column = 0; k < ranker.weights.rows(); ++k) {
    const KnownRange range = ranker.ranges.empty() ? KnownRange() : ranker.ranges[k];
    if (columns.empty() || (column < columns.size() && columns[column] == k)) {
      ranges[0][column] = range.lowest;
      ranges[1][column] = range.highest;
      ranges[2][column] = range.weight_beyond;
      std::ranges::copy(ranker.weights[k], weights.data(column++));
      continue;
    }
    const float zero = std::min(std::max(0.0F, range.lowest), range.highest);
    absent[0][0] -= range.weight_beyond * zero;
    for (size_t unit = 0; unit < cols && zero != 0; ++unit)
      absent[0][unit] += zero * ranker.weights[k][unit];
  }
  const float* shift = absent.data();
  Dense inputs(kBatch, features.cols());
  std::array<float, kBatch> beyond{};
  Dense hidden(kBatch, cols);
  for (size_t first = 0; first < scores.size(); first += kBatch) {
    const size_t count = std::min(kBatch, scores.size() - first);
    std::copy_n(features.data(first), count * features.stride(), inputs.data());
    for (size_t i = 0; i < count; ++i) beyond[i] = Clamp(ranges, inputs.data(i));
    kernels::Product({inputs.data(), inputs.stride(), 1}, count, features.cols(), TableOf(weights),
                     hidden.data());
    for (size_t i = 0; i < count; ++i) {
      const float* h = hidden.data(i);
      float sum = h[0] + shift[0] + beyond[i];
#pragma omp simd reduction(+ : sum)
      for (size_t k = 1; k < cols; ++k) sum += output[k] * std::max(h[k] + shift[k], 0.0F);
      if (std::isnan(sum)) continue;
      scores[first + i] = ranker.gives_log_odds
                              ? std::exp(std::clamp<double>(sum, -kMostLogOdds, kMostLogOdds))
                              : sum;
    }
  }
  return scores;
}

}  // namespace gingham
