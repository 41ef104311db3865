#include "tests/support/reference_report.h"

#include <set>

#include "service/engine/lookups/rating_lists.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr int64_t kMsInDay = 86'400'000;
constexpr int64_t kDays = 3660;

using Key = std::pair<std::string, std::string>;  // The day and the scenario.

struct Counted {
  std::set<std::string> users;
  std::set<std::string> lists;
  std::set<const Event*> clicked;
  uint64_t impressions = 0;
  std::map<std::string, uint64_t> events;
  double revenue = 0;
  int64_t day = 0;
};

const Event* ImpressionFor(const Event& act, std::span<const Event> events) {
  const Event* found = nullptr;
  for (const Event& each : events) {
    if (each.kind != "impression" || each.ids != act.ids) continue;
    if (!act.list_id.empty() && each.list_id == act.list_id) return &each;
    const int64_t wait_ms = act.time_ms.value_or(0) - each.time_ms.value_or(0);
    if (act.list_id.empty() && wait_ms >= 0 && wait_ms <= kMsInDay) found = &each;
  }
  return found;
}

std::map<Key, Counted> Count(std::span<const Event> events, const Catalog& catalog) {
  std::map<Key, Counted> all;
  const auto row_of = [&](const Event& event) -> Counted& {
    const int64_t time_ms = event.time_ms.value_or(0);
    Counted& row = all[{FormatTime(time_ms).substr(0, 10),
                        ListId::Parse(event.list_id).value_or(ListId()).origin.scenario}];
    row.day = time_ms / kMsInDay;
    return row;
  };
  for (const Event& event : events) {
    if (event.kind == "impression") {
      Counted& row = row_of(event);
      row.users.insert(event.ids.users);
      row.lists.insert(fmt::format("{} {} {}", event.ids.users, event.list_id,
                                   event.list_id.empty() ? event.time_ms.value_or(0) : 0));
      ++row.impressions;
      continue;
    }
    const Event* impression = ImpressionFor(event, events);
    if (impression == nullptr && event.list_id.empty()) continue;
    Counted& row = row_of(impression != nullptr ? *impression : event);
    ++row.events[event.kind];
    if (impression != nullptr && event.kind != "skip" && event.amount > 0)
      row.clicked.insert(impression);
    if (event.kind == "purchase")
      row.revenue += event.amount * catalog.Get(event.ids.items).value_or(Item()).numbers["price"];
  }
  return all;
}

std::string Line(const Key& key, const ReportRow& row) {
  std::string line =
      fmt::format("{} '{}': {} users, {} lists, {} impressions, {} clicked, {:.4f}", key.first,
                  key.second, row.users, row.lists, row.impressions, row.clicked, row.revenue);
  for (const auto& [kind, count] : row.events) line += fmt::format(", {} {}", kind, count);
  return line + "\n";
}

}  // namespace

testing::AssertionResult ReportMatchesExport(Engine& engine) {
  std::vector<Event> events;
  ExportEvents(engine.store(), engine.store().Latest(), [&](std::vector<Event> part) {
    events.insert(events.end(), part.begin(), part.end());
    return true;
  });
  const std::map<Key, Counted> all = Count(events, engine.store().catalog());
  std::string expected;
  for (const auto& [key, row] : all) {
    if (row.day <= all.rbegin()->second.day - kDays) continue;
    expected += Line(key, {"",
                           {},
                           row.users.size(),
                           row.lists.size(),
                           row.impressions,
                           row.clicked.size(),
                           row.events,
                           row.revenue});
  }
  std::string reported;
  for (const ReportRow& row : engine.Report({.days = kDays}))
    reported += Line({row.day, row.origin.scenario}, row);
  if (reported == expected) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "the report has\n"
                                     << reported << "in place of\n"
                                     << expected;
}

}  // namespace gingham
