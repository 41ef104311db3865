#pragma once

#include <span>
#include <vector>

#include "core/linalg/dense.h"

// Direct solvers for small dense matrices. This is the only part of the product that uses Eigen.

namespace gingham {

struct EigenPairs {
  std::vector<double> values;  // Falling.
  Dense vectors;               // One a column.
};

EigenPairs SymmetricEigen(const Dense& a);

// The solution of a x = b, for a positive definite `a` given row by row.
std::vector<double> SolvePositiveDefinite(std::span<const double> a, std::span<const double> b);

// The inverse of a positive definite matrix of `size` rows, given and returned row by row.
std::vector<double> InvertPositiveDefinite(std::span<const double> a, size_t size);

}  // namespace gingham
