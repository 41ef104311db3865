#include "core/model/events.h"

#include <algorithm>
#include <cmath>

#include "core/model/kind_names.h"

namespace gingham {
namespace {

bool SameButForCase(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

}  // namespace

Meaning MeaningOf(const EventKind& kind) {
  if (kind.weight == 0) return kind.impression ? Meaning::kImpression : Meaning::kIgnored;
  return kind.weight > 0 ? Meaning::kLike : Meaning::kDislike;
}

const EventKind* FindKind(std::span<const EventKind> kinds, std::string_view name) {
  auto found = std::ranges::find(kinds, name, &EventKind::name);
  if (found == kinds.end()) {
    found = std::ranges::find_if(
        kinds, [&](const EventKind& kind) { return SameButForCase(kind.name, name); });
  }
  return found != kinds.end() ? &*found : nullptr;
}

EventKind KindAsGiven(std::span<const EventKind> given, std::string_view name) {
  EventKind kind = KindByName(name);
  if (const EventKind* set = FindKind(given, name)) {
    kind.weight = set->weight;
    kind.impression = set->impression || (kind.impression && set->weight == 0);
  }
  return kind;
}

bool CoverKinds(const EventWeights& weights, std::span<const std::string> names,
                std::span<const EventKind> given) {
  return std::ranges::all_of(names, [&](const std::string& name) {
    const auto known = std::ranges::find(weights.kinds, name, &EventKind::name);
    return known != weights.kinds.end() && MeaningOf(*known) == MeaningOf(KindAsGiven(given, name));
  });
}

EventRule::EventRule(std::span<const std::string> names, const EventWeights& weights,
                     std::span<const EventKind> given)
    : kinds_(names.size()) {
  for (size_t k = 0; k < names.size(); ++k) {
    const EventKind* known = FindKind(weights.kinds, names[k]);
    const EventKind kind = known != nullptr ? *known : KindAsGiven(given, names[k]);
    // A weight that comes from the name alone is in units already.
    const double unit = known != nullptr || FindKind(given, names[k]) != nullptr ? weights.unit : 1;
    entries_[k + 1] = {static_cast<float>(kind.weight / unit),
                       static_cast<float>(1 / std::log1p(kind.usual_amount)),
                       gingham::MeaningOf(kind), kind.weight > 0 && gingham::IsPurchase(names[k])};
  }
}

bool EventRule::has_impressions() const {
  return std::ranges::count(std::span(entries_).first(kinds_ + 1), Meaning::kImpression,
                            &Entry::meaning) > 0;
}

float EventRule::WeightOf(uint8_t kind, double amount) const {
  const float weight = entries_[kind].weight;
  if (amount == 0) return 0;
  return amount < 0 ? -std::abs(weight) : weight;
}

float EventRule::Sum::Add(uint8_t kind, double amount) {
  const Entry& entry = rule_.entries_[kind];
  auto own = std::ranges::find(sizes_, kind, &std::pair<uint8_t, float>::first);
  if (own == sizes_.end()) own = sizes_.emplace(own, kind, 0);
  const float size = static_cast<float>(std::log1p(std::abs(amount))) * entry.per_log_amount;
  own->second += amount < 0 && entry.weight > 0 ? -size : size;
  float strength = 0;
  for (const auto& [each, sum] : sizes_)
    strength += rule_.entries_[each].weight * std::copysign(std::log2(1 + std::abs(sum)), sum);
  return strength;
}

}  // namespace gingham
