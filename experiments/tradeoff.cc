#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "core/base/random.h"
#include "core/clustering/clustering.h"
#include "core/quality/agreement.h"
#include "core/quality/planted.h"
#include "core/quality/sufficiency.h"
#include "experiments/experiments.h"
#include "experiments/plot.h"

namespace gingham {
namespace {

constexpr double kRecovered = 0.99;

struct Setting {
  size_t n;
  size_t r;
  double flip;
  uint64_t seed;
};

struct Trial {
  double per_user = 0;
  double seconds = 0;
  bool recovered = false;
};

// Each of the paper's methods as the paper has it: only the spectral one votes, and only once.
Trial RunOnce(Method method, const Setting& setting, double per_user, uint64_t seed) {
  const BySide<size_t> clusters = {setting.r, setting.r};
  const Planted planted = Plant({{setting.n, setting.n},
                                 clusters,
                                 per_user,
                                 setting.flip,
                                 PlantedValues::kThumbs,
                                 1,
                                 0,
                                 true,
                                 seed});
  const auto level = [](uint32_t, uint32_t, float sign) { return static_cast<uint8_t>(sign > 0); };
  const Observations data{MapValues(planted.Matrix(), level), 2};
  ClusterOptions options{method, clusters, seed};
  if (method != Method::kAuto) options.vote_rounds = method == Method::kSpectral ? 1 : 0;

  Monitor quiet;
  const auto start = std::chrono::steady_clock::now();
  const Clustering found = FindClusters(data, options, {}, quiet);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  double accuracy = 0;
  for (const Side side : kSides)
    accuracy +=
        Compare(found.partitions[side].labels, planted.truth[side].labels).matched_accuracy / 2;
  return {per_user, elapsed.count(), accuracy >= kRecovered};
}

// Counts as recovered if the method recovers the clusters on at least two of three data sets.
Trial RunBestOfThree(Method method, const Setting& setting, double per_user) {
  const Trial first = RunOnce(method, setting, per_user, Mix(setting.seed, 0));
  const Trial second = RunOnce(method, setting, per_user, Mix(setting.seed, 1));
  return first.recovered == second.recovered
             ? second
             : RunOnce(method, setting, per_user, Mix(setting.seed, 2));
}

// The fewest ratings a user at which the method recovers the clusters, by bisection.
Trial FindThreshold(Method method, const Setting& setting, int halvings) {
  double too_few = 8;
  Trial enough = RunBestOfThree(method, setting, static_cast<double>(setting.n));
  for (int i = 0; i < halvings && enough.recovered; ++i) {
    const Trial middle = RunBestOfThree(method, setting, std::sqrt(too_few * enough.per_user));
    if (middle.recovered) {
      enough = middle;
    } else {
      too_few = middle.per_user;
    }
  }
  return enough;
}

}  // namespace

ExperimentResult RunTradeoff(const ExperimentOptions& options, Monitor& monitor) {
  const size_t n = options.size.value_or(options.quick ? 120 : 1000);
  CheckSize({.method = Method::kCombinatorial}, {n, n});
  const double flip = options.flip.value_or(0);
  std::vector<Setting> settings = {{n, options.quick ? 4U : 10U, flip, options.seed}};
  if (!options.quick) {
    settings.push_back({n / 2, 10, flip, options.seed});
    settings.push_back({n, 20, flip, options.seed});
  }

  ExperimentResult result{{"method", "size", "clusters", "per_user", "seconds", "constant"}};
  const auto size = static_cast<double>(n);
  Plot plot(fmt::format("Data and time to place 99% correctly, n = {}, r = {}, p = {}", n,
                        settings[0].r, flip),
            {"ratings per user", 0.3, size, true}, {"seconds", 1e-3, 30, true});
  for (const Method method : {Method::kCombinatorial, Method::kConvex, Method::kSpectral,
                              Method::kNeighbors, Method::kAuto}) {
    monitor.Enter(Name(method));
    for (size_t i = 0; i < settings.size(); ++i) {
      monitor.Report(static_cast<double>(i), static_cast<double>(settings.size()));
      const Setting& setting = settings[i];
      const auto [per_user, seconds, recovered] =
          FindThreshold(method, setting, options.quick ? 2 : 6);
      const DataShape shape{{setting.n, setting.n},
                            {setting.r, setting.r},
                            per_user * static_cast<double>(setting.n),
                            flip};
      result.rows.push_back(
          {std::string(Name(method)), setting.n, setting.r, ValueIf(recovered, per_user),
           ValueIf(recovered, seconds),
           ValueIf(recovered && method != Method::kAuto, ImpliedConstant(method, shape))});
      if (i == 0 && recovered)
        plot.AddSeries(Name(method), {{per_user, std::clamp(seconds, 1e-3, 30.0)}});
    }
  }
  const double bound = std::max(0.3, static_cast<double>(settings[0].r) / std::sqrt(size));
  plot.AddTheory("lower bound for any method", {bound, 1e-3}, {bound, 30});
  result.svg = plot.ToSvg();
  return result;
}

}  // namespace gingham
