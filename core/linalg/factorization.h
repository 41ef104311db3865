#pragma once

#include <span>

#include "core/base/monitor.h"
#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/sparse.h"

// Low-rank fits of a sparse matrix X by Y = P * transpose(Q), which is never formed. They minimise
//
//   sum over entries of (1 + boost) * (X - Y)^2  +  sum over gaps of Y^2, if gaps count
//     +  penalty * (|P|^2 + |Q|^2).
//
// The least (|P|^2 + |Q|^2) / 2 over the factors of Y is its nuclear norm, so this is the convex
// nuclear-norm program whenever its solution's rank fits within the factors' width.

namespace gingham {

using Factors = BySide<Dense>;

struct FactorLoss {
  float penalty = 1;
  // Whether a missing entry is a zero to be fitted, as in "did not like it", or is unknown.
  bool gaps_count = false;
  float boost = 0;
};

// Small random factors to start from.
Factors RandomFactors(const SparseMatrix& x, size_t rank, uint64_t seed);

// Improves `factors` by `passes` rounds of alternating least squares.
void Factorize(const SparseMatrix& x, const FactorLoss& loss, int passes, Factors& factors,
               Monitor& monitor);

// transpose(factors) * factors, padded to a square, as SolveMember takes it.
Dense GramOf(const Dense& factors);

// Writes to `out` the best factor for one more member with these entries, given the other side's
// factors. `gram` is read only if gaps count.
void SolveMember(std::span<const uint32_t> indices, std::span<const float> values,
                 const FactorLoss& loss, const Dense& other, const Dense& gram, float* out);

// The same, by `steps` of conjugate gradients from the factor that is in `out`.
void ImproveMember(std::span<const uint32_t> indices, std::span<const float> values,
                   const FactorLoss& loss, const Dense& other, const Dense& gram, int steps,
                   float* out);

inline float Reconstruct(const Factors& factors, uint32_t user, uint32_t item) {
  return kernels::Dot(factors.users.data(user), factors.items.data(item), factors.users.stride());
}

}  // namespace gingham
