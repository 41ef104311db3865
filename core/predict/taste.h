#pragma once

#include <cstdint>
#include <vector>

#include "core/base/side.h"
#include "core/linalg/dense.h"
#include "core/linalg/kernels.h"
#include "core/predict/scale.h"

// A Bayesian factorisation of the standardised ratings. Each member has a vector x, and
//
//   rating of item i by user u = x_u[0] + x_i[0] + sum over k > 0 of x_u[k] * x_i[k] + noise.
//
// A member's x has a normal prior, whose mean is a linear function of the member's features: its
// interest factors, which sum up who rated what, and its number of ratings. So a film with two
// ratings starts out like the other films that the same people chose to watch.

namespace gingham {

struct TastePrior {
  Dense weights;    // Features x columns of x.
  Dense precision;  // The inverse of the covariance.
};

struct Taste {
  // Each member's posterior. Of its covariance, only the diagonal is kept.
  BySide<Dense> means;
  BySide<Dense> variances;
  BySide<std::vector<float>> scatter;  // See ScatterOf.
  BySide<TastePrior> priors;
  float noise = 1;  // Its variance.

  size_t cols() const { return means.users.cols(); }
  // If every rating is a like, the two tables have no rows, and stand for zeros.
  bool is_blank() const { return means.users.rows() == 0; }

  // The expected standardised rating, given the two members' means in either order.
  float Expected(const float* a, const float* b) const {
    return kernels::Dot(a, b, means.users.stride()) - a[0] * b[0] + a[0] + b[0];
  }

  // The log of a member's mean squared error as a multiple of the noise, drawn towards 0.
  float ScatterOf(float squared_errors, size_t ratings) const;

  // What the kernel needs to place members of `side`, given these rows of the other side.
  kernels::Regression Problem(Side side, const RatingScale& scale, const Dense& other_means,
                              const Dense& other_variances) const;
};

// The features are the interest factors, a constant, and the log of the number of ratings.
constexpr size_t FeatureCount(size_t interest_rank) { return interest_rank + 2; }
void WriteFeatures(std::span<const float> interest, size_t ratings, float* features);

}  // namespace gingham
