#include "core/clustering/paper/convex.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/clustering/paper/shrinker.h"
#include "core/clustering/paper/spectral.h"

namespace gingham {
namespace {

// The loop that both solvers share. Each step computes Y by soft-thresholding the singular values
// of a dense state matrix, and then updates each cell of the state from that cell of R and of Y.
class Iteration {
 public:
  Iteration(const SparseMatrix& signs, const ConvexStop& stop, uint64_t seed, Monitor& monitor)
      : ratings_(signs.users.rows(), signs.items.rows()),
        state_(ratings_.rows(), ratings_.cols()),
        stop_(stop),
        seed_(seed),
        monitor_(monitor) {
    for (size_t user = 0; user < ratings_.rows(); ++user) {
      signs.users.ForEach(user, [&](uint32_t item, float sign) { ratings_[user][item] = sign; });
    }
  }

  // Starts from state = start * R. update(rating, y, state) changes the state and returns how far
  // that cell is from a fixed point. Y is the shrunken state times `gain`.
  template <typename Update>
  ConvexSolution Run(float start, double threshold, double gain, uint32_t most_steps,
                     const Update& update) {
    if (stop_.most_steps > 0) most_steps = stop_.most_steps;
    Sweep(ratings_,
          [=](float rating, float /*y*/, float& state) { return state = start * rating; });
    Shrinker shrinker(state_.rows(), state_.cols(), seed_);
    ConvexSolution solution;
    ConvexReport& report = solution.report;
    // The shrinker needs a few steps to find a singular value that is just above the threshold.
    constexpr int kCalmSteps = 8;
    for (int calm = 0; report.steps < most_steps && calm < kCalmSteps; ++report.steps) {
      monitor_.Report(report.steps, most_steps);
      solution.y = shrinker.Shrink(state_, threshold);
      for (double& value : solution.y.values) value *= gain;
      calm = Sweep(Expand(solution.y), update) <= stop_.tolerance ? calm + 1 : 0;
      report.converged = calm == kCalmSteps && shrinker.complete();
    }
    return solution;
  }

  // Overwrites each cell of the state with multiplier(rating, y, state), and moves the result out.
  template <typename Multiplier>
  Dense Finish(const Svd& y, const Multiplier& multiplier) {
    Sweep(Expand(y), [&](float rating, float cell, float& state) {
      return state = multiplier(rating, cell, state);
    });
    return std::move(state_);
  }

 private:
  // Returns the root mean square of what `update` returns.
  template <typename Update>
  double Sweep(const Dense& y, const Update& update) {
    const size_t stride = state_.stride();
    const auto sums =
        ParallelSums(state_.rows(), 32, 1, [&](size_t begin, size_t end, double* sum) {
          for (size_t row = begin; row < end; ++row) {
            const float* __restrict ratings = ratings_.data(row);
            const float* __restrict cells = y.data(row);
            float* __restrict states = state_.data(row);
            float squares = 0;
#pragma omp simd reduction(+ : squares)
            for (size_t col = 0; col < stride; ++col) {
              const float miss = update(ratings[col], cells[col], states[col]);
              squares += miss * miss;
            }
            *sum += squares;
          }
        });
    return std::sqrt(sums[0] / static_cast<double>(state_.rows() * state_.cols()));
  }

  Dense ratings_;
  Dense state_;
  ConvexStop stop_;
  uint64_t seed_;
  Monitor& monitor_;
};

float Clip(float x) { return std::min(1.0F, std::max(-1.0F, x)); }

// Over-relaxed Douglas-Rachford splitting between the nuclear norm and the box. The step balances
// the size of Y, which is 1 in every cell, against that of the multipliers, which are sparse.
ConvexSolution SolveBySplitting(Iteration& iteration, double lambda, double density) {
  const auto step = static_cast<float>(3 / std::sqrt(density));
  ConvexSolution solution =
      iteration.Run(step, lambda * step, 1, 1000, [=](float rating, float y, float& state) {
        const float miss = Clip(2 * y - state + step * rating) - y;
        state += 1.5F * miss;
        return miss;
      });
  solution.multipliers = iteration.Finish(
      solution.y, [=](float rating, float y, float state) { return rating - (state - y) / step; });
  return solution;
}

// Algorithm 4, which adds a penalty of tau / 2 * |Y|_F^2 to the program. The state is R - S + T,
// where S and T are the multipliers of the upper and lower bounds. With a step size of tau, at most
// one of them is nonzero in any cell, so both can be recovered from the state.
ConvexSolution SolveByDualGradient(Iteration& iteration, double lambda, double density) {
  const auto tau = static_cast<float>(0.02 * density);
  ConvexSolution solution =
      iteration.Run(1, lambda, 1 / tau, 10000, [=](float rating, float y, float& state) {
        const float before = rating - state;
        const float s = std::max(before + tau * (y - 1), 0.0F);
        const float t = std::max(-before - tau * (y + 1), 0.0F);
        state = rating - s + t;
        return (s - t - before) / tau;
      });
  solution.multipliers = iteration.Finish(
      solution.y, [=](float rating, float y, float state) { return rating - state + tau * y; });
  return solution;
}

double Objective(const SparseMatrix& signs, const Svd& y, double lambda) {
  const Dense cells = Expand(y);
  double agreement = 0;
  for (size_t user = 0; user < cells.rows(); ++user) {
    signs.users.ForEach(user,
                        [&](uint32_t item, float sign) { agreement += sign * cells[user][item]; });
  }
  return agreement - lambda * std::reduce(y.values.begin(), y.values.end());
}

}  // namespace

Dense Expand(const Svd& y) {
  return Multiply(y.Coordinates(Side::kUsers, y.values.size()), Transposed(y.vectors.items));
}

ConvexSolution SolveConvex(const SparseMatrix& signs, const ConvexOptions& options,
                           const ConvexStop& stop, uint64_t seed, Monitor& monitor) {
  // The theorem's lambda is 3 sqrt(d), for d ratings per member. That is 1.5 times the largest
  // singular value of the noise, so it also removes the signal unless ratings are plentiful.
  const double noise = NoiseLevel(signs);
  const double lambda = options.lambda.Choose(0.75 * noise, 1.5 * noise);
  const double density = std::max(Density(signs), 1e-9);
  Iteration iteration(signs, stop, seed, monitor);
  ConvexSolution solution = options.solver == ConvexSolver::kSplitting
                                ? SolveBySplitting(iteration, lambda, density)
                                : SolveByDualGradient(iteration, lambda, density);
  solution.report.lambda = lambda;
  solution.report.objective = Objective(signs, solution.y, lambda);
  solution.report.rank = static_cast<uint32_t>(solution.y.values.size());
  return solution;
}

PaperResult ClusterConvex(const SparseMatrix& signs, const ClusterOptions& options,
                          Monitor& monitor) {
  const ConvexSolution solution = SolveConvex(signs, options.convex, {}, options.seed, monitor);
  PaperResult result{{}, {.convex = solution.report}};
  if (solution.report.rank == 0) {
    result.report.variant = "the solution is zero, so there are no clusters: lower lambda";
    for (const Side side : kSides) result.partitions[side].labels.resize(signs[side].rows());
    return result;
  }
  result.report.variant =
      options.convex.solver == ConvexSolver::kSplitting ? "splitting" : "dual gradient";
  result.partitions = ClusterRowsAndColumns(solution.y, options.clusters, options.seed, monitor);
  return result;
}

}  // namespace gingham
