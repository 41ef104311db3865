#include "service/engine/lookups/comparisons.h"

#include <cmath>

#include "core/base/monitor.h"
#include "storage/feedback/report_counts.h"
#include "storage/scenarios.h"

// Variants are drawn by user, so users are the independent units, however many lists each had.
// A lift's interval is normal on the log scale, by the delta method.

namespace gingham {
namespace {

constexpr std::array<std::string_view, 2> kMeasures = {"click_rate", "revenue_per_user"};
constexpr double kErrorRate = 0.05;  // For all of one scenario's intervals together.
// Each side must expect this many users to contribute, or the normal curve is no guide.
constexpr double kFewestContributors = 20;

// A sum over users, divided by another.
struct Ratio {
  void Add(double above, double below) {
    ++users;
    contributors += above != 0 ? 1 : 0;
    top += above, bottom += below;
    top_squares += above * above, products += above * below, bottom_squares += below * below;
  }

  double value() const { return bottom > 0 ? top / bottom : 0; }
  // Of its log, times the number of users.
  double Variance() const {
    const double scatter =
        top_squares - 2 * value() * products + value() * value() * bottom_squares;
    return top > 0 ? users * std::max(0.0, scatter) / (top * top) : 0;
  }

  double users = 0;
  double contributors = 0;
  double top = 0;
  double bottom = 0;
  double top_squares = 0;
  double products = 0;
  double bottom_squares = 0;
};

using Arm = std::array<Ratio, kMeasures.size()>;
using Arms = std::map<std::string, Arm>;  // By variant.

// How many standard deviations leave this much in a normal curve's two tails.
double DeviationsFor(double error) {
  double low = 0;
  for (double step = 4; step > 1e-6; step /= 2)  // NOLINT(cert-flp30-c): it halves exactly.
    low += std::erfc((low + step) / std::sqrt(2.0)) > error ? step : 0;
  return low;
}

std::optional<Comparison::Lift> LiftOf(const Ratio& own, const Ratio& base, double deviations) {
  const double all = own.users + base.users;
  const double share = (own.contributors + base.contributors) / all;
  if (share * std::min(own.users, base.users) < kFewestContributors || base.value() <= 0 ||
      own.value() < 0)
    return std::nullopt;
  // Nobody of so many did anything: the chance of that bounds how often they would.
  if (own.value() == 0) {
    const double most = deviations * deviations / own.users;
    return Comparison::Lift{-1, -1, most * base.users / base.contributors - 1};
  }
  // A side that happens to lack its few large spenders also seems to vary too little.
  const double pooled = (own.users * own.Variance() + base.users * base.Variance()) / all;
  const double reach = deviations * std::sqrt(std::max(pooled, own.Variance()) / own.users +
                                              std::max(pooled, base.Variance()) / base.users);
  const double ratio = own.value() / base.value();
  return Comparison::Lift{ratio - 1, ratio * std::exp(-reach) - 1, ratio * std::exp(reach) - 1};
}

void Compare(const std::string& name, Arms arms, const Scenario* stored,
             std::vector<Comparison>& comparisons) {
  const auto users_of = [](const auto& arm) { return arm.second[0].users; };
  std::string baseline = std::ranges::max_element(arms, {}, users_of)->first;
  if (stored != nullptr && !stored->variants.empty()) {
    baseline = stored->variants.front().name;
    for (const Variant& variant : stored->variants) arms[variant.name];
  }
  const Arm base = arms.extract(baseline).mapped();
  const double deviations = DeviationsFor(
      kErrorRate / static_cast<double>(kMeasures.size() * std::max<size_t>(1, arms.size())));
  for (const auto& [variant, arm] : arms) {
    for (size_t k = 0; k < kMeasures.size(); ++k) {
      if (k > 0 && arm[k].contributors + base[k].contributors == 0) continue;
      Comparison& row = comparisons.emplace_back(
          Origin{name, variant}, baseline, std::string(kMeasures[k]),
          static_cast<uint64_t>(arm[k].users), static_cast<uint64_t>(base[k].users), arm[k].value(),
          base[k].value(), LiftOf(arm[k], base[k], deviations));
      if (row.lift && row.lift->lowest > 0) row.verdict = Comparison::kWin;
      if (row.lift && row.lift->highest < 0) row.verdict = Comparison::kLoss;
    }
  }
}

}  // namespace

std::vector<Comparison> CompareVariants(const Store& store, const EventRule& rule,
                                        const ReportQuery& query, const std::stop_token& stop) {
  const DailyCounts totals = CountsFor(store, rule, query, stop);
  const auto origins = store.list_origins();
  std::map<std::string, Arms> scenarios;
  std::map<uint32_t, Arm*> arms;  // By origin.
  for (const auto& [key, counts] : totals) {
    if (key.origin == 0) continue;
    const auto [scenario, variant] = Origin::Named((*origins)[key.origin - 1]);
    if (!variant.empty() && scenario == query.scenario.value_or(scenario))
      arms[key.origin] = &scenarios[scenario][variant];
  }
  if (arms.empty()) return {};
  const Monitor monitor(stop, nullptr);
  Revenues revenues(store);
  store.report().ForEachUser([&](const DailyCounts& days) {
    monitor.Check();
    std::map<uint32_t, ListCounts> sums;
    for (const auto& [key, counts] : days) {
      if (key.day >= totals.begin()->first.day && arms.contains(key.origin))
        sums[key.origin].Add(counts, 1);
    }
    for (const auto& [origin, own] : sums) {
      if (own.impressions == 0) continue;
      Arm& arm = *arms[origin];
      arm[0].Add(static_cast<double>(own.clicked), static_cast<double>(own.impressions));
      arm[1].Add(revenues.Of(own), 1);
    }
  });
  std::vector<Comparison> comparisons;
  for (const auto& [name, own] : scenarios)
    Compare(name, own, store.scenarios().Find(name).get(), comparisons);
  return comparisons;
}

}  // namespace gingham
