#pragma once

#include "service/engine/lookups/report.h"

// How a scenario's variants differ. proto/gingham/v1/query_service.proto describes each field.

namespace gingham {

struct Comparison {
  struct Lift {
    double value = 0;
    double lowest = 0;
    double highest = 0;
  };
  enum Verdict : uint8_t { kTooEarly, kWin, kLoss };

  Origin origin;
  std::string baseline;
  std::string measure;
  uint64_t users = 0;
  uint64_t baseline_users = 0;
  double value = 0;
  double baseline_value = 0;
  std::optional<Lift> lift;
  Verdict verdict = kTooEarly;
};

// If any variant has lists in those days, this reads every user's counts.
std::vector<Comparison> CompareVariants(const Store& store, const EventRule& rule,
                                        const ReportQuery& query, const std::stop_token& stop);

}  // namespace gingham
