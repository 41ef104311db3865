#pragma once

#include "service/engine/answers.h"

namespace gingham {

class LiveModel;
class Store;

inline constexpr std::string_view kTrendingRanking = "trending";

// A query as it is answered: with its user's present id, and the options of its scenario.
struct SettledQuery : ListQuery {
  std::string variant;
  bool is_holdout = false;  // Whether it is ordered by what is trending.
};

// Throws kInvalidArgument if the query is bad.
SettledQuery Settle(const ListQuery& query, const Store& store);

// Gives the query each option that it has not set.
void FillGaps(const StoredOptions& options, ListQuery& query);

// Throws if a list could not use the scenario now. `live` is null if there is no model.
void CheckUsable(const Scenario& scenario, const Store& store, const LiveModel* live);

}  // namespace gingham
