#include "core/model/events.h"

#include <algorithm>
#include <cmath>

namespace gingham {
namespace {

bool SameButForCase(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

}  // namespace

bool IsImpression(std::string_view kind) { return SameButForCase(kind, "impression"); }

double DefaultWeight(std::string_view kind) {
  const auto is_one_of = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names, [&](auto name) { return SameButForCase(kind, name); });
  };
  if (IsImpression(kind)) return 0;
  if (is_one_of({"skip", "skipped"})) return -1;
  // One of these outweighs several of the views or purchases that must have come before it.
  return is_one_of({"dislike", "disliked", "return", "returned", "refund", "refunded", "hide",
                    "hidden", "downvote", "thumbs_down", "not_interested"})
             ? -3
             : 1;
}

const EventKind* FindKind(std::span<const EventKind> kinds, std::string_view name) {
  auto found = std::ranges::find(kinds, name, &EventKind::name);
  if (found == kinds.end()) {
    found = std::ranges::find_if(
        kinds, [&](const EventKind& kind) { return SameButForCase(kind.name, name); });
  }
  return found != kinds.end() ? &*found : nullptr;
}

EventRule::EventRule(std::span<const std::string> names, const EventWeights& weights)
    : kinds_(names.size()) {
  for (size_t k = 0; k < names.size(); ++k) {
    const EventKind* known = FindKind(weights.kinds, names[k]);
    entries_[k + 1] = {
        static_cast<float>(known != nullptr ? known->weight / weights.unit
                                            : DefaultWeight(names[k])),
        static_cast<float>(1 / std::log1p(known != nullptr ? known->usual_amount : 1)),
        gingham::IsImpression(names[k])};
  }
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
