#pragma once

#include <array>
#include <cmath>

#include "core/feedback/response_model.h"

namespace gingham {

// One clustering's rates, as one side sees them: a row for each of the other side's clusters, and a
// column for each of its own.
struct BlockRates {
  using Table = std::array<std::array<float, kResponseClusters>, kResponseClusters>;

  // rate_of(own cluster, other cluster).
  template <typename RateOf>
  explicit BlockRates(const RateOf& rate_of) {
    for (size_t other = 0; other < kResponseClusters; ++other) {
      for (size_t own = 0; own < kResponseClusters; ++own)
        logs[other][own] = std::log(rates[other][own] = rate_of(own, other));
    }
  }

  // Adds to `log_odds` the log likelihood of each cluster for one member, and sets `expected` to
  // the choices that each would lead to. The member's choices and exposure are summed by the other
  // side's clusters. Its own factor, keenness or quality, has a Gamma prior of this shape and mean
  // 1, and is integrated out:
  //
  //   sum of chosen * log(rate) - (shape + all chosen) * log(shape + sum of exposure * rate).
  void Weigh(const float* chosen, const float* exposure, float shape, float* log_odds,
             float* expected) const {
    std::array<float, kResponseClusters> gains{};
    std::array<float, kResponseClusters> sums{};
    float all_chosen = 0;
    for (size_t other = 0; other < kResponseClusters; ++other) {
      const float choices = chosen[other];
      const float looks = exposure[other];
      all_chosen += choices;
#pragma omp simd
      for (size_t own = 0; own < kResponseClusters; ++own) {
        gains[own] += choices * logs[other][own];
        sums[own] += looks * rates[other][own];
      }
    }
    for (size_t own = 0; own < kResponseClusters; ++own) {
      expected[own] = sums[own];
      log_odds[own] += gains[own] - (shape + all_chosen) * std::log(shape + sums[own]);
    }
  }

  Table rates{};
  Table logs{};
};

}  // namespace gingham
