#include "core/quality/sufficiency.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace gingham {
namespace {

struct Calibration {
  Method method;
  double constant;
};

// The medians of what `gingham experiment tradeoff` measures: see docs/methods.md.
constexpr std::array<Calibration, 4> kCalibrations = {{{Method::kCombinatorial, 16},
                                                       {Method::kConvex, 0.39},
                                                       {Method::kSpectral, 0.0041},
                                                       {Method::kNeighbors, 19}}};

// The quantities in the paper's formulas. It assumes n users and n items, each in r clusters. Where
// the two sides differ, these take the harder case.
struct Symbols {
  explicit Symbols(const DataShape& shape)
      : small(static_cast<double>(std::min(shape.members.users, shape.members.items))),
        large(static_cast<double>(std::max(shape.members.users, shape.members.items))),
        r(static_cast<double>(std::max(shape.clusters.users, shape.clusters.items))),
        log_n(std::log(std::max(large, 3.0))),
        signal(std::max(1e-4, std::pow(1 - 2 * shape.flip_rate, 2))) {}

  double small;
  double large;
  double r;
  double log_n;
  double signal;  // The worth of a rating that may be flipped, relative to a noiseless one.
};

// Methods that compare pairs of members depend on the square of the density.
int PowerOfDensity(Method method) {
  return method == Method::kCombinatorial || method == Method::kNeighbors ? 2 : 1;
}

// The condition is density^power > constant * this.
double Threshold(Method method, const Symbols& s) {
  switch (method) {
    case Method::kCombinatorial:
      return s.r * s.log_n / (s.small * s.large);
    case Method::kConvex:
      return s.r * s.log_n / s.small;
    case Method::kNeighbors:
      return s.log_n / s.small;
    default:
      return std::pow(s.r * s.log_n, 2) / s.small;
  }
}

// The number of ratings below which no method can recover the clusters. The paper's bound is n K^2
// (1 - epsilon)^2 = 1, for clusters of size K and an unrated share epsilon. Every member also needs
// a rating, and for large clusters that is the stricter limit.
double LowerBound(const Symbols& s) {
  const double cluster = s.large / s.r;
  return std::max(s.large, s.small * s.large / (cluster * std::sqrt(s.small)));
}

std::string Verdict(Trust trust, const ClusterEvidence& evidence) {
  const double users = std::floor(100 * evidence.confidence.users + 0.5);
  const double items = std::floor(100 * evidence.confidence.items + 0.5);
  const std::string shares = fmt::format(
      "about {:.0f}% of users and {:.0f}% of items are expected to be in the right cluster", users,
      items);
  switch (trust) {
    case Trust::kHigh:
      return fmt::format("The clusters can be trusted: {}.", shares);
    case Trust::kPartial:
      if (evidence.too_few) {
        return "The clusters can be trusted in part: there are too few of them, and some hold "
               "groups that plainly differ. Ask for more clusters.";
      }
      if (evidence.overlapping) {
        return fmt::format(
            "The clusters are a useful summary, but tastes overlap, so other groupings would fit "
            "as well. The mean confidence is {:.0f}% for users and {:.0f}% for items. Go by each "
            "member's confidence.",
            users, items);
      }
      return fmt::format("The clusters can be trusted in part: {}. Go by each member's confidence.",
                         shares);
    case Trust::kLow:
      return "The clusters cannot be trusted yet: most members have too few ratings to be placed.";
    case Trust::kNoStructure:
      break;
  }
  return "No cluster structure was found: the ratings look like noise, or there are too few of "
         "them.";
}

}  // namespace

double RatingsNeeded(Method method, const DataShape& shape, double constant) {
  const Symbols s(shape);
  const double density = std::pow(constant * Threshold(method, s), 1.0 / PowerOfDensity(method));
  return density / s.signal * s.small * s.large;
}

double ImpliedConstant(Method method, const DataShape& shape) {
  return std::pow(shape.ratings / RatingsNeeded(method, shape, 1), PowerOfDensity(method));
}

Sufficiency JudgeSufficiency(const DataShape& shape, const ClusterEvidence& evidence) {
  const Symbols s(shape);
  Sufficiency result{1 - shape.ratings / (s.small * s.large), shape.flip_rate};
  if (s.r > 1 && evidence.beats_noise) {
    const auto add = [&](std::string_view name, double needed) {
      result.conditions.push_back({std::string(name), std::ceil(needed), shape.ratings >= needed});
    };
    add("lower_bound", LowerBound(s));
    for (const auto& [method, constant] : kCalibrations) {
      add(Name(method), std::max(LowerBound(s), RatingsNeeded(method, shape, constant)));
    }
    const auto [worse, better] = std::minmax(evidence.confidence.users, evidence.confidence.items);
    const bool clear_cut = !evidence.overlapping && !evidence.too_few;
    result.trust = clear_cut && worse >= 0.9 ? Trust::kHigh : Trust::kPartial;
    // Where tastes overlap, even a member with many ratings is torn between near clusters.
    if (better < (evidence.overlapping ? 0.5 : 0.6) || !result.conditions[0].met)
      result.trust = Trust::kLow;
  }
  result.verdict = Verdict(result.trust, evidence);
  return result;
}

}  // namespace gingham
