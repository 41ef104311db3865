#pragma once

#include <span>

#include "core/base/monitor.h"
#include "core/predict/predictor.h"

// Fits the terms of a predictor that do not depend on clusters: offsets, taste and interest.

namespace gingham {

// Above this many ratings a fit trades the last of its accuracy for time: narrower factors, fewer
// passes and fewer fresh starts. Members have enough ratings by then that little is lost.
inline constexpr size_t kLargeData = 2'000'000;

// The fall in held-out mean squared error, in standardised units, as each term is added.
struct TermGains {
  double offsets = 0;
  double taste = 0;
};

// Fits the terms to `train` from nothing, and chooses the offsets' penalty on the held-out ratings.
// The predictor's scale must be set.
TermGains TuneTerms(const SparseMatrix& train, std::span<const Entry> all_held_out, uint64_t seed,
                    Predictor& predictor, Monitor& monitor);

// These fit to `values` with the predictor's own penalties. The second starts from its factors.
void RefitOffsets(const SparseMatrix& values, Predictor& predictor, Monitor& monitor);
void RefitFactors(const SparseMatrix& values, Predictor& predictor, Monitor& monitor);

}  // namespace gingham
