#include "service/engine/lookups/report.h"

#include <cmath>

#include "core/base/error.h"
#include "service/engine/limits.h"
#include "storage/feedback/outcomes.h"
#include "storage/feedback/report_counts.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kUsualDays = 30;
constexpr size_t kMostDays = 3660;

// Wilson's interval. One user's impressions are not independent, so it takes the smaller number of
// independent ones that would vary as much as the users do.
ClickRate ClickRateOf(const ListCounts& counts) {
  constexpr double kDeviations = 1.96;
  const auto real = [](int64_t count) { return static_cast<double>(count); };
  const double all = real(counts.impressions);
  const double rate = real(counts.clicked) / all;
  const double scatter = real(counts.clicked_squared) -
                         2 * rate * real(counts.clicked_by_impressions) +
                         rate * rate * real(counts.impressions_squared);
  const double if_independent = all * rate * (1 - rate);
  const double size =
      scatter > if_independent && if_independent > 0 ? all * if_independent / scatter : all;
  const double prior = kDeviations * kDeviations / size;
  const double middle = (rate + prior / 2) / (1 + prior);
  const double reach = std::sqrt(prior * (rate * (1 - rate) + prior / 4)) / (1 + prior);
  return {rate, std::clamp(middle - reach, 0.0, rate), std::clamp(middle + reach, rate, 1.0)};
}

}  // namespace

double Revenues::Of(const ListCounts& counts) {
  double revenue = 0;
  for (const auto& [item, parts] : counts.bought) {
    const auto [price, is_new] = prices_.try_emplace(item);
    const std::optional<Item> record =
        is_new ? store_.catalog().GetBrief(store_.dictionary(Side::kItems).IdOf(item))
               : std::nullopt;
    if (record && record->numbers.contains("price")) price->second = record->numbers.at("price");
    revenue += static_cast<double>(parts) / ListCounts::kPartsOfUnit * price->second;
  }
  return revenue;
}

DailyCounts CountsFor(const Store& store, const EventRule& rule, const ReportQuery& query,
                      const std::stop_token& stop) {
  CheckScenario(query.scenario.value_or(""));
  const size_t days = CheckedLength(query.days, "days", kUsualDays, kMostDays);
  return store.report().Newest(static_cast<int64_t>(days), rule, stop);
}

std::vector<ReportRow> MakeReport(const Store& store, const EventRule& rule,
                                  const ReportQuery& query, const std::stop_token& stop) {
  const DailyCounts all = CountsFor(store, rule, query, stop);
  const auto kinds = store.event_kinds();
  const auto origins = store.list_origins();
  std::map<std::pair<int64_t, Origin>, ListCounts> by_name;
  for (const auto& [key, counts] : all) {
    Origin origin = key.origin != 0 ? Origin::Named((*origins)[key.origin - 1]) : Origin();
    if (origin.scenario == query.scenario.value_or(origin.scenario))
      by_name[{key.day, std::move(origin)}] = counts;
  }
  Revenues revenues(store);
  std::vector<ReportRow> rows;
  for (const auto& [key, counts] : by_name) {
    const std::string time = FormatTime(key.first * kDayMs);
    ReportRow& row = rows.emplace_back(ReportRow{time.substr(0, time.find('T')), key.second});
    row.users = counts.users;
    row.lists = counts.lists;
    row.impressions = counts.impressions;
    row.clicked = counts.clicked;
    for (const auto& [kind, count] : counts.outcomes) row.events[(*kinds)[kind - 1]] = count;
    row.revenue = revenues.Of(counts);
    if (counts.impressions > 0) row.click_rate = ClickRateOf(counts);
  }
  return rows;
}

}  // namespace gingham
