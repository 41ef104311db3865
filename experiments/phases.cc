#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/clustering/paper/convex.h"
#include "core/quality/agreement.h"
#include "core/quality/planted.h"
#include "experiments/experiments.h"
#include "experiments/plot.h"

// Both figures have clusters of n^beta members, and keep a share n^-alpha of the ratings.

namespace gingham {
namespace {

Planted PlantAt(size_t n, double alpha, double beta, double flip, uint64_t seed) {
  const auto size = static_cast<double>(n);
  const auto r = std::clamp<size_t>(std::lround(std::pow(size, 1 - beta)), 2, kMostClusters);
  return Plant({.members = {n, n},
                .clusters = {r, r},
                .ratings_per_user = std::pow(size, 1 - alpha),
                .flip = flip,
                .distinct = false,
                .seed = seed});
}

Plot PhasePlot(std::string_view method, size_t n, double flip) {
  return {fmt::format("{} method, n = {}, p = {}", method, n, flip),
          {"alpha: a share n^-alpha of the ratings is seen"},
          {"beta: clusters have n^beta members"}};
}

// A zero has no sign, and counts as a coin toss.
double ShareOfRightSigns(const Svd& y, const Planted& planted) {
  const Dense cells = Expand(y);
  double right = 0;
  for (size_t user = 0; user < cells.rows(); ++user) {
    const std::span<const float> blocks = planted.blocks[planted.truth.users.labels[user]];
    for (size_t item = 0; item < cells.cols(); ++item) {
      const float product = cells[user][item] * blocks[planted.truth.items.labels[item]];
      right += product == 0 ? 0.5 : static_cast<double>(product > 0);
    }
  }
  return right / static_cast<double>(cells.rows() * cells.cols());
}

// As in the paper: no sample split, k-means, and one vote. The mean over both sides and the trials.
Agreement TrySpectral(size_t n, double alpha, double beta, double flip, uint64_t seed, int trials) {
  Agreement mean;
  for (int trial = 0; trial < trials; ++trial) {
    const Planted planted = PlantAt(n, alpha, beta, flip, Mix(seed, trial));
    const size_t r = planted.truth.users.count;
    Monitor quiet;
    const PaperResult found =
        RunPaperMethod(planted.Matrix(), {Method::kSpectral, {r, r}, seed, 1}, quiet);
    for (const Side side : kSides) {
      const Agreement one = Compare(found.partitions[side].labels, planted.truth[side].labels);
      mean.matched_accuracy += one.matched_accuracy / (2 * trials);
      mean.adjusted_rand += one.adjusted_rand / (2 * trials);
      mean.pair_error += one.pair_error / (2 * trials);
    }
  }
  return mean;
}

}  // namespace

ExperimentResult RunConvexPhases(const ExperimentOptions& options, Monitor& monitor) {
  const size_t n = options.size.value_or(options.quick ? 96 : 2048);
  CheckSize({.method = Method::kConvex}, {n, n});
  const double flip = options.flip.value_or(0);
  const int stride = options.quick ? 3 : 1;
  // Only the signs of Y are scored, and they converge long before its values, so it stops early.
  const ConvexStop stop{.tolerance = 5e-3,
                        .most_steps = options.convex.solver == ConvexSolver::kSplitting ? 60U : 0U};
  ExperimentResult result{
      {"alpha", "beta", "clusters", "ratings", "right_signs", "rank", "converged"}};
  Plot plot = PhasePlot("Convex", n, flip);
  monitor.Enter("convex");
  for (int b = stride + 1; b < 10; b += stride) {
    for (int a = stride; a < 10; a += stride) {
      monitor.Report(10 * b + a, 100);
      const double alpha = a / 10.0;
      const double beta = b / 10.0;
      if (std::pow(static_cast<double>(n), 1 - beta) > kMostClusters) continue;
      const Planted planted = PlantAt(n, alpha, beta, flip, Mix(options.seed, 10 * b + a));
      Monitor quiet;
      const ConvexSolution solution =
          SolveConvex(planted.Matrix(), options.convex, stop, options.seed, quiet);
      const double right = ShareOfRightSigns(solution.y, planted);
      result.rows.push_back({alpha, beta, planted.truth.users.count, planted.ratings.size(), right,
                             uint64_t{solution.report.rank}, solution.report.converged});
      plot.AddCell({alpha, beta}, {stride / 10.0, stride / 10.0}, 2 * right - 1);
    }
  }
  plot.AddNote("white: every sign right");
  plot.AddTheory("theorem: beta = alpha", {0, 0}, {1, 1});
  plot.AddNote("black: half, as by chance");
  result.svg = plot.ToSvg();
  return result;
}

ExperimentResult RunSpectralPhases(const ExperimentOptions& options, Monitor& monitor) {
  const size_t n = options.size.value_or(options.quick ? 128 : 1000);
  const double flip = options.flip.value_or(0.05);
  const int beta_stride = options.quick ? 20 : 5;
  const int alpha_stride = options.quick ? 15 : 2;
  ExperimentResult result{{"alpha", "beta", "pair_error", "matched_accuracy", "adjusted_rand"}};
  std::vector<Point> by_pairs;
  std::vector<Point> by_accuracy;
  monitor.Enter("spectral");
  for (int b = 30; b <= 80; b += beta_stride) {
    monitor.Report(b - 30, 55);
    const double beta = b / 100.0;
    std::optional<double> last_by_pairs;
    std::optional<double> last_by_accuracy;
    for (int a = alpha_stride; a < 100; a += alpha_stride) {
      const double alpha = a / 100.0;
      const Agreement found =
          TrySpectral(n, alpha, beta, flip, Mix(options.seed, b), options.quick ? 1 : 3);
      result.rows.push_back(
          {alpha, beta, found.pair_error, found.matched_accuracy, found.adjusted_rand});
      if (found.pair_error < 0.05) last_by_pairs = alpha;
      if (found.matched_accuracy >= 0.9) last_by_accuracy = alpha;
    }
    if (last_by_pairs) by_pairs.push_back({*last_by_pairs, beta});
    if (last_by_accuracy) by_accuracy.push_back({*last_by_accuracy, beta});
  }
  Plot plot = PhasePlot("Spectral", n, flip);
  plot.AddSeries("last alpha: pair error under 5%", by_pairs);
  plot.AddSeries("last alpha: 90% placed right", by_accuracy);
  plot.AddTheory("theorem: beta = (alpha + 1) / 2", {0, 0.5}, {1, 1});
  plot.AddTheory("convex theorem: beta = alpha", {0, 0}, {1, 1});
  result.svg = plot.ToSvg();
  return result;
}

}  // namespace gingham
