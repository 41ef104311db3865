#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>
#include <stop_token>
#include <string>
#include <vector>

#include "core/model/events.h"
#include "storage/feedback/list_counts.h"
#include "storage/list_id.h"
#include "storage/store.h"

// What lists showed and earned. proto/gingham/v1/query_service.proto describes each field.

namespace gingham {

struct ReportQuery {
  std::optional<std::string> scenario;
  int64_t days = 0;
};

struct ClickRate {
  double rate = 0;
  // A 95% interval.
  double lowest = 0;
  double highest = 0;
};

struct ReportRow {
  std::string day;
  Origin origin;
  uint64_t users = 0;
  uint64_t lists = 0;
  uint64_t impressions = 0;
  uint64_t clicked = 0;
  std::map<std::string, uint64_t> events;
  double revenue = 0;
  std::optional<ClickRate> click_rate;  // Unset if there were no impressions.
};

// Values purchases at their items' present prices. It borrows the store.
class Revenues {
 public:
  explicit Revenues(const Store& store) : store_(store) {}

  double Of(const ListCounts& counts);

 private:
  const Store& store_;
  absl::flat_hash_map<uint32_t, double> prices_;
};

// Of the query's days, for every scenario. Throws kInvalidArgument if the query is bad.
DailyCounts CountsFor(const Store& store, const EventRule& rule, const ReportQuery& query,
                      const std::stop_token& stop);

// By day and then by origin. Throws kInvalidArgument if the query is bad.
std::vector<ReportRow> MakeReport(const Store& store, const EventRule& rule,
                                  const ReportQuery& query, const std::stop_token& stop);

}  // namespace gingham
