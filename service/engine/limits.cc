#include "service/engine/limits.h"

#include <set>

#include "core/base/error.h"
#include "core/model/events.h"
#include "service/engine/answers.h"
#include "service/engine/lists/filter.h"
#include "service/engine/lists/scenario_options.h"
#include "text/text.h"

namespace gingham {
namespace {

void Reject(std::string_view field, const std::optional<std::string>& problem) {
  if (problem) Fail(ErrorCode::kInvalidArgument, "{} {}", field, *problem);
}

template <typename Number>
void CheckRange(std::string_view field, Number value, Number least, Number most) {
  if (value >= least && value <= most) return;
  Fail(ErrorCode::kInvalidArgument, "{} is {}, and must be from {} to {}", field, value, least,
       most);
}

template <typename Entry>
void CheckEach(const std::vector<Entry>& entries, std::string_view field, size_t most,
               const auto& check) {
  CheckCount(entries.size(), field, most);
  for (size_t i = 0; i < entries.size(); ++i)
    CheckWithin(fmt::format("{}[{}]", field, i), [&] { check(entries[i]); });
}

void CheckRules(const Rules& rules) {
  CheckEach(rules.boosts, "boosts", kMostBoosts, [](const Boost& boost) {
    if (ParseFilter(boost.filter).parts.empty()) Reject("filter", "is empty");
    CheckRange("factor", boost.factor, 1 / kLargestFactor, kLargestFactor);
  });
  std::set<std::string_view> items;
  std::set<int64_t> positions;
  CheckEach(rules.pins, "pins", kMostPins, [&](const Pin& pin) {
    CheckId(pin.item, "item");
    CheckRange<int64_t>("position", pin.position, 1, kMostPagedItems);
    if (!items.insert(pin.item).second) Reject("item", "is that of an earlier pin");
    if (!positions.insert(pin.position).second) Reject("position", "is that of an earlier pin");
  });
  CheckEach(rules.caps, "caps", kMostCaps, [](const Cap& cap) {
    Reject("tag_prefix", ProblemWithTag(cap.tag_prefix));
    CheckRange<int64_t>("most", cap.most, 1, kMostPagedItems);
  });
  CheckCount(rules.exclude_kinds.size(), "exclude_kinds", kMostEventKinds + 1);
  for (size_t i = 0; i < rules.exclude_kinds.size(); ++i)
    Reject(fmt::format("exclude_kinds[{}]", i), ProblemWithKind(rules.exclude_kinds[i]));
}

}  // namespace

void CheckListQuery(const ListQuery& query) {
  if (!query.user.empty()) CheckId(query.user, "user");
  CheckIds(query.allow, "allow", kLongestIdList);
  CheckIds(query.deny, "deny", kLongestIdList);
  if (query.include_records)
    CheckedLength(query.count, "count, with include_records,", kUsualCount, kMostRecordsListed);
  PutRatings given;
  for (const auto& [item, value] : query.ratings)
    given.ratings.push_back({{"visitor", item}, value});
  CheckWrite(given);
  CheckRange("variety", query.variety, 0.0, 1.0);
  CheckRange("exploration", query.exploration.value_or(0), 0.0, 1.0);
  CheckRules(query.rules);
  CheckScenario(query.scenario);
  if (const std::optional<std::string> problem = ProblemWithContext(query.context))
    Fail(ErrorCode::kInvalidArgument, "{}", *problem);
}

void CheckScenario(std::string_view name) { Reject("scenario", ProblemWithScenario(name)); }

void CheckScenario(const Scenario& scenario) {
  std::set<std::string_view> names;
  double total = 0;
  CheckEach(scenario.variants, "variants", kMostVariants, [&](const Variant& variant) {
    Reject("name", variant.name.empty() ? "is empty" : ProblemWithScenario(variant.name));
    if (!names.insert(variant.name).second) Reject("name", "is that of an earlier variant");
    CheckRange("share", variant.share, 0.0, 1.0);
    total += variant.share;
    if (variant.ranking.empty() || variant.ranking == kTrendingRanking) return;
    Fail(ErrorCode::kInvalidArgument, "ranking is {}, and must be {} or empty",
         Quote(variant.ranking), kTrendingRanking);
  });
  // Three thirds may be written as 0.33 each.
  if (!names.empty() && std::abs(total - 1) > 0.011)
    Fail(ErrorCode::kInvalidArgument, "variants have shares that add up to {:g}, and not 1", total);
  CheckEachOptions(scenario, [](const StoredOptions& options) {
    ListQuery query;
    FillGaps(options, query);
    CheckedLength(query.count, "count", kUsualCount);
    ParseFilter(query.filter);
    CheckListQuery(query);
  });
}

void CheckClusterName(std::string_view name) { Reject("a cluster's name", ProblemWithTitle(name)); }

void CheckWithin(std::string_view path, const std::function<void()>& check) try {
  check();
} catch (const Error& error) {
  if (error.code() != ErrorCode::kInvalidArgument) Fail(error.code(), "{}: {}", path, error.what());
  Fail(error.code(), "{}.{}", path, error.what());
}

void CheckEachOptions(const Scenario& scenario,
                      const std::function<void(const StoredOptions&)>& check) {
  CheckWithin("options", [&] { check(scenario.options); });
  for (size_t i = 0; i < scenario.variants.size(); ++i)
    CheckWithin(fmt::format("variants[{}].options", i),
                [&] { check(scenario.variants[i].options); });
}

size_t CheckedLength(int64_t length, std::string_view field, size_t usual, size_t most) {
  if (length < 0 || std::cmp_greater(length, most)) {
    Fail(ErrorCode::kInvalidArgument, "{} is {}, and must be from 1 to {}, or 0 for {}", field,
         length, most, usual);
  }
  return length == 0 ? usual : length;
}

}  // namespace gingham
