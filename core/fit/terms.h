#pragma once

#include <span>

#include "core/base/monitor.h"
#include "core/predict/predictor.h"
#include "core/quality/metrics.h"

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

// Fits the terms to `train` from nothing, and chooses their penalties on the held-out ratings.
// The predictor's scale must be set.
TermGains TuneTerms(const SparseMatrix& train, std::span<const Entry> held_out,
                    const RankingTest& ranking, uint64_t seed, Predictor& predictor,
                    Monitor& monitor);

// These fit to `values` with the predictor's own penalties. The second starts from its factors.
void RefitOffsets(const SparseMatrix& values, Predictor& predictor, Monitor& monitor);
void RefitFactors(const SparseMatrix& values, Predictor& predictor, Monitor& monitor);

// Chooses how much the like probability counts in a recommendation. The predictor must be complete.
void TuneLikeExponent(const RankingTest& ranking, Predictor& predictor, const Monitor& monitor);

// What RankingTest needs to test the predictor's recommendations. It borrows the predictor.
RankingTest::Recommender RecommenderOf(const Predictor& predictor);

}  // namespace gingham
