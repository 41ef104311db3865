#include "service/engine/limits.h"
#include "service/grpc/convert.h"

// The conversions of rules, scenarios and their comparisons.

namespace gingham {
namespace {

StoredOptions ToOptions(const v1::ListOptions& from) {
  return {If<int64_t>(from.has_count(), from.count()),
          If(from.has_filter(), from.filter()),
          ToVector(from.allow()),
          ToVector(from.deny()),
          If(from.has_variety(), from.variety()),
          ExplorationOf(from),
          If(from.has_include_seen(), from.include_seen()),
          If(from.has_only_seen(), from.only_seen()),
          RulesOf(from)};
}

void Fill(const StoredOptions& from, v1::ListOptions& to) {
  if (from.count) to.set_count(static_cast<int>(*from.count));
  if (from.filter) to.set_filter(*from.filter);
  to.mutable_allow()->Add(from.allow.begin(), from.allow.end());
  to.mutable_deny()->Add(from.deny.begin(), from.deny.end());
  if (from.variety) to.set_variety(*from.variety);
  if (from.exploration) to.set_exploration(*from.exploration);
  if (from.include_seen) to.set_include_seen(*from.include_seen);
  if (from.only_seen) to.set_only_seen(*from.only_seen);
  for (const auto& [filter, factor] : from.rules.boosts) {
    v1::Boost& boost = *to.add_boosts();
    boost.set_filter(filter);
    boost.set_factor(factor);
  }
  for (const auto& [item, position] : from.rules.pins) {
    v1::Pin& pin = *to.add_pins();
    pin.set_item(item);
    pin.set_position(static_cast<int>(position));
  }
  for (const auto& [tag_prefix, most] : from.rules.caps) {
    v1::Cap& cap = *to.add_caps();
    cap.set_tag_prefix(tag_prefix);
    cap.set_most(static_cast<int>(most));
  }
  for (const std::string& kind : from.rules.exclude_kinds) to.add_exclude_kinds(kind);
}

}  // namespace

PutScenario ToWrite(const v1::Scenario& from) {
  CheckCount(from.variants_size(), "variants", kMostVariants);
  Scenario scenario{from.name(), ToOptions(from.options())};
  for (const v1::Variant& variant : from.variants()) {
    scenario.variants.push_back(
        {variant.name(), variant.share(), variant.ranking(), ToOptions(variant.options())});
  }
  return {scenario};
}

void Fill(const Scenario& from, v1::Scenario& to) {
  to.set_name(from.name);
  if (from.options != StoredOptions()) Fill(from.options, *to.mutable_options());
  for (const auto& [name, share, ranking, options] : from.variants) {
    v1::Variant& variant = *to.add_variants();
    variant.set_name(name);
    variant.set_share(share);
    variant.set_ranking(ranking);
    if (options != StoredOptions()) Fill(options, *variant.mutable_options());
  }
}

void Fill(const Comparison& from, v1::Comparison& to) {
  to.set_scenario(from.origin.scenario);
  to.set_variant(from.origin.variant);
  to.set_baseline(from.baseline);
  to.set_measure(from.measure);
  to.set_users(from.users);
  to.set_baseline_users(from.baseline_users);
  to.set_value(from.value);
  to.set_baseline_value(from.baseline_value);
  to.set_verdict(static_cast<v1::Verdict>(v1::VERDICT_TOO_EARLY + int{from.verdict}));
  if (!from.lift) return;
  to.set_lift(from.lift->value);
  to.set_lift_low(from.lift->lowest);
  to.set_lift_high(from.lift->highest);
}

}  // namespace gingham
