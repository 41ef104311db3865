#include "core/linalg/kmeans.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/linalg/kernels.h"

namespace gingham {
namespace {

constexpr size_t kSmallestSample = 4096;
constexpr size_t kSamplePerCluster = 128;
constexpr int kMostSteps = 50;
constexpr size_t kRoughSamplePerCluster = 48;
constexpr int kRoughSteps = 8;

struct Solution {
  Dense centers;
  double cost = 0;
};

// Each new centre is the best of a few candidates, drawn in proportion to squared distance.
Dense SeedCenters(const Dense& points, size_t clusters, Random& random, const Monitor& monitor) {
  const size_t size = points.rows();
  const int candidates = 2 + static_cast<int>(2 * std::log(clusters));
  std::vector<uint32_t> chosen = {static_cast<uint32_t>(random.Below(size))};
  std::vector<float> nearest(size);
  kernels::SquaredDistances(TableOf(points), size, points.data(chosen[0]), nearest.data());
  std::vector<double> cumulative(size);
  std::vector<float> trial(size);
  std::vector<float> best(size);
  while (chosen.size() < clusters) {
    monitor.Check();
    std::inclusive_scan(nearest.begin(), nearest.end(), cumulative.begin(), std::plus<>(), 0.0);
    double lowest = std::numeric_limits<double>::infinity();
    chosen.push_back(0);
    for (int i = 0; i < candidates; ++i) {
      const size_t candidate = random.Weighted(cumulative);
      kernels::SquaredDistances(TableOf(points), size, points.data(candidate), trial.data());
      double cost = 0;
      for (size_t p = 0; p < size; ++p) cost += trial[p] = std::min(trial[p], nearest[p]);
      if (cost < lowest) {
        lowest = cost;
        chosen.back() = static_cast<uint32_t>(candidate);
        best.swap(trial);
      }
    }
    nearest.swap(best);
  }
  return SelectRows(points, chosen);
}

// Labels each point with its nearest centre, and returns the sum of squared distances.
double Assign(const Dense& points, const Dense& centers, std::vector<uint32_t>& labels) {
  constexpr size_t kTile = 128;
  const Dense columns = Transposed(centers);
  std::vector<float> half_norms(centers.rows());
  for (size_t k = 0; k < centers.rows(); ++k) {
    half_norms[k] = kernels::Dot(centers.data(k), centers.data(k), centers.stride()) / 2;
  }
  labels.resize(points.rows());
  return ParallelSums(points.rows(), 4096, 1, [&](size_t begin, size_t end, double* cost) {
    Dense scores(kTile, centers.rows());
    for (size_t first = begin; first < end; first += kTile) {
      const size_t count = std::min(kTile, end - first);
      kernels::Product({points.data(first), points.stride(), 1}, count, points.cols(),
                       TableOf(columns), scores.data());
      for (size_t i = 0; i < count; ++i) {
        const std::span<float> score = scores[i];
        for (size_t k = 0; k < score.size(); ++k) score[k] -= half_norms[k];
        const float* point = points.data(first + i);
        labels[first + i] = ArgMax(score);
        *cost += kernels::Dot(point, point, points.stride()) - 2 * score[labels[first + i]];
      }
    }
  })[0];
}

// A centre with no points stays where it is.
void MoveCenters(const Dense& points, const std::vector<uint32_t>& labels, Dense& centers) {
  Dense sums(centers.rows(), centers.cols());
  std::vector<float> sizes(centers.rows());
  for (size_t p = 0; p < points.rows(); ++p) {
    const float* point = points.data(p);
    float* sum = sums.data(labels[p]);
    for (size_t i = 0, cols = points.cols(); i < cols; ++i) sum[i] += point[i];
    ++sizes[labels[p]];
  }
  for (size_t k = 0; k < centers.rows(); ++k) {
    if (sizes[k] == 0) continue;
    for (size_t i = 0; i < centers.cols(); ++i) centers[k][i] = sums[k][i] / sizes[k];
  }
}

Solution Lloyd(const Dense& points, const KMeansOptions& options, uint64_t seed,
               const Monitor& monitor) {
  Random random(seed);
  Solution solution{SeedCenters(points, options.clusters, random, monitor),
                    std::numeric_limits<double>::infinity()};
  std::vector<uint32_t> labels;
  for (int step = 0; step < (options.rough ? kRoughSteps : kMostSteps); ++step) {
    monitor.Check();
    const double before = solution.cost;
    solution.cost = Assign(points, solution.centers, labels);
    MoveCenters(points, labels, solution.centers);
    if (before - solution.cost <= 1e-4 * std::abs(solution.cost)) break;
  }
  return solution;
}

}  // namespace

std::vector<uint32_t> KMeans(const Dense& points, const KMeansOptions& options,
                             const Monitor& monitor) {
  std::vector<uint32_t> labels(points.rows());
  if (options.clusters <= 1 || points.rows() == 0) return labels;

  const size_t sample_size = options.rough
                                 ? kRoughSamplePerCluster * options.clusters
                                 : std::max(kSmallestSample, kSamplePerCluster * options.clusters);
  const Dense sample = SelectRows(points, Random(options.seed).Sample(points.rows(), sample_size));
  std::vector<Solution> runs(options.restarts);
  ParallelFor(runs.size(), 1, [&](size_t run, size_t /*end*/) {
    runs[run] = Lloyd(sample, options, Mix(options.seed, run), monitor);
  });
  Assign(points, std::ranges::min_element(runs, {}, &Solution::cost)->centers, labels);
  return labels;
}

}  // namespace gingham
