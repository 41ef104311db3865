#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/linalg/svd.h"
#include "experiments/experiments.h"
#include "experiments/plot.h"

namespace gingham {
namespace {

// The largest entry of U * transpose(V), for a random r x r matrix of +1 and -1.
double LargestEntry(size_t r, uint64_t seed) {
  Random random(seed);
  Dense identity(r, r);
  Dense blocks(r, r);
  for (size_t row = 0; row < r; ++row) {
    identity[row][row] = 1;
    for (float& block : blocks[row]) block = random.Chance(0.5) ? 1 : -1;
  }
  const Svd svd = SvdOfProduct(identity, blocks);
  const Dense product = Multiply(svd.vectors.users, Transposed(svd.vectors.items));
  float largest = 0;
  for (size_t row = 0; row < r; ++row) {
    for (const float entry : product[row]) largest = std::max(largest, std::abs(entry));
  }
  return largest;
}

}  // namespace

ExperimentResult RunIncoherence(const ExperimentOptions& options, Monitor& monitor) {
  const size_t trials = options.quick ? 20 : 1000;
  const size_t largest_r = options.size.value_or(options.quick ? 32 : 256);
  ExperimentResult result{{"clusters", "trials", "largest_entry", "scaled"}};
  std::vector<Point> points;
  monitor.Enter("incoherence");
  for (size_t r = 8; r <= largest_r; r = r % 3 == 0 ? r / 3 * 4 : r / 2 * 3) {
    monitor.Report(static_cast<double>(r), static_cast<double>(largest_r));
    std::vector<double> entries(trials);
    ParallelFor(trials, 1, [&](size_t trial, size_t /*end*/) {
      entries[trial] = LargestEntry(r, Mix(Mix(options.seed, r), trial));
    });
    const auto clusters = static_cast<double>(r);
    const double largest = std::ranges::max(entries);
    const double scaled = largest / std::sqrt(std::log(clusters) / clusters);
    result.rows.push_back({r, trials, largest, scaled});
    points.push_back({clusters, scaled});
  }
  const double end = 1.2 * static_cast<double>(largest_r);
  Plot plot("Incoherence of a random block matrix", {"clusters r", 6, end, true},
            {"largest entry of UV' / sqrt(log r / r)", 0, 5});
  plot.AddSeries(std::to_string(trials) + " trials, the largest", points);
  plot.AddTheory("conjecture: a constant", {6, points.back().y}, {end, points.back().y});
  result.svg = plot.ToSvg();
  return result;
}

}  // namespace gingham
