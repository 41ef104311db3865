#include "service/engine/lists/scenario_options.h"

#include "core/base/error.h"
#include "core/base/random.h"
#include "service/engine/limits.h"
#include "service/engine/lists/item_selection.h"
#include "storage/clock.h"
#include "storage/scenarios.h"

namespace gingham {
namespace {

// Users keep their variants in a later release only while this hash stays the same.
const Variant& VariantOf(const Scenario& scenario, const std::string& user) {
  double total = 0;
  for (const Variant& variant : scenario.variants) total += variant.share;
  double left = total * ToUnit(Mix(HashBytes(scenario.name), HashBytes(user)));
  for (const Variant& variant : scenario.variants) {
    if ((left -= variant.share) < 0) return variant;
  }
  return scenario.variants.front();
}

template <typename T>
void Override(const std::optional<T>& own, std::optional<T>& option) {
  if (own) option = own;
}

template <typename T>
void Override(const std::vector<T>& own, std::vector<T>& option) {
  if (!own.empty()) option = own;
}

StoredOptions Overridden(StoredOptions options, const StoredOptions& own) {
  Override(own.count, options.count);
  Override(own.filter, options.filter);
  Override(own.allow, options.allow);
  Override(own.deny, options.deny);
  Override(own.variety, options.variety);
  Override(own.exploration, options.exploration);
  Override(own.include_seen, options.include_seen);
  Override(own.only_seen, options.only_seen);
  Override(own.rules.boosts, options.rules.boosts);
  Override(own.rules.pins, options.rules.pins);
  Override(own.rules.caps, options.rules.caps);
  Override(own.rules.exclude_kinds, options.rules.exclude_kinds);
  return options;
}

}  // namespace

SettledQuery Settle(const ListQuery& query, const Store& store) {
  CheckListQuery(query);
  SettledQuery settled{query};
  settled.user = store.ResolveUser(query.user);
  const std::shared_ptr<const Scenario> scenario = store.scenarios().Find(query.scenario);
  if (!scenario) return settled;
  if (scenario->variants.empty()) {
    FillGaps(scenario->options, settled);
  } else {
    // With no user there is nothing to draw by, so the list is left out of the comparison.
    const Variant& variant =
        query.user.empty() ? scenario->variants.front() : VariantOf(*scenario, settled.user);
    FillGaps(Overridden(scenario->options, variant.options), settled);
    if (!query.user.empty()) settled.variant = variant.name;
    settled.is_holdout = variant.ranking == kTrendingRanking;
  }
  if (query.include_records) settled.count = std::min<int64_t>(settled.count, kMostRecordsListed);
  return settled;
}

void FillGaps(const StoredOptions& options, ListQuery& query) {
  const auto fill = []<typename T>(T& own, const auto& stored) {
    if (own == T()) own = std::optional<T>(stored).value_or(T());
  };
  fill(query.count, options.count);
  fill(query.filter, options.filter);
  fill(query.allow, options.allow);
  fill(query.deny, options.deny);
  fill(query.variety, options.variety);
  fill(query.include_seen, options.include_seen);
  fill(query.only_seen, options.only_seen);
  fill(query.rules.boosts, options.rules.boosts);
  fill(query.rules.pins, options.rules.pins);
  fill(query.rules.caps, options.rules.caps);
  fill(query.rules.exclude_kinds, options.rules.exclude_kinds);
  if (!query.exploration) query.exploration = options.exploration;
}

void CheckUsable(const Scenario& scenario, const Store& store, const LiveModel* live) {
  CheckScenario(scenario);
  store.scenarios().CheckRoomFor(scenario);
  CheckEachOptions(scenario, [&](const StoredOptions& options) {
    const auto evaluate = [&](const std::string& filter) {
      const ItemSelection selection(store, live, filter, NowMs());
    };
    evaluate(options.filter.value_or(""));
    for (size_t i = 0; const Boost& boost : options.rules.boosts)
      CheckWithin(fmt::format("boosts[{}]", i++), [&] { evaluate(boost.filter); });
  });
}

}  // namespace gingham
