#include "core/lists/ranker.h"

#include <algorithm>

#include "core/lists/source.h"

namespace gingham {

const std::vector<float>& PlainWeights() {
  static const std::vector<float> kWeights = [] {
    std::vector<float> weights;
    for (const SourceKind& kind : SourceKinds())
      weights.insert(weights.end(), kind.plain_weights.begin(), kind.plain_weights.end());
    return weights;
  }();
  return kWeights;
}

std::vector<float> RankerScores(const Ranker& ranker, const Dense& features) {
  std::vector<float> scores(features.rows());
  if (scores.empty()) return scores;
  if (ranker.weights.rows() == 0) {
    Dense plain(1, features.cols());
    std::copy_n(PlainWeights().begin(), features.cols(), plain.data());
    kernels::Dots(TableOf(features), scores.size(), plain.data(), scores.data());
    return scores;
  }
  constexpr size_t kBatch = 64;
  const size_t cols = ranker.weights.cols();
  const float* output = ranker.output.data();
  Dense hidden(kBatch, cols);
  for (size_t first = 0; first < scores.size(); first += kBatch) {
    const size_t count = std::min(kBatch, scores.size() - first);
    kernels::Product({features.data(first), features.stride(), 1}, count,
                     std::min(features.cols(), ranker.weights.rows()), TableOf(ranker.weights),
                     hidden.data());
    for (size_t i = 0; i < count; ++i) {
      const float* h = hidden.data(i);
      float sum = h[0];
#pragma omp simd reduction(+ : sum)
      for (size_t k = 1; k < cols; ++k) sum += output[k] * (h[k] > 0 ? h[k] : 0);
      scores[first + i] = sum;
    }
  }
  return scores;
}

}  // namespace gingham
