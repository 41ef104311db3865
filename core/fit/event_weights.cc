#include "core/fit/event_weights.h"

#include <algorithm>
#include <cmath>

#include "core/base/random.h"
#include "core/linalg/kernels.h"
#include "core/linalg/svd.h"

namespace gingham {
namespace {

using ByKind = std::array<double, kMostEventKinds + 1>;

bool IsHeldOut(const SampledEvent& event) { return Mix(Mix(event.user), event.item) % 5 == 0; }

// Each member's direction in a low-rank fit of the pairs that are not held out.
BySide<Dense> Directions(std::span<const SampledEvent> events, Monitor& monitor) {
  BySide<size_t> shape;
  std::vector<Entry> pairs;
  for (const SampledEvent& event : events) {
    shape = {std::max<size_t>(shape.users, event.user + 1),
             std::max<size_t>(shape.items, event.item + 1)};
    if (IsHeldOut(event)) continue;
    if (pairs.empty() || pairs.back().user != event.user || pairs.back().item != event.item)
      pairs.push_back({event.user, event.item, 1});
  }
  const SparseMatrix met = MatrixFromEntries(shape.users, shape.items, pairs);
  const BySide<std::vector<float>> weights = DegreeWeights(met);
  const auto regularized = [&](uint32_t user, uint32_t item, float /*value*/) {
    return weights.users[user] * weights.items[item];
  };
  Svd svd = TruncatedSvd(MapValues(met, regularized), {.rank = 26, .most_steps = 6}, monitor);
  svd.values[0] = 0;  // The first pair describes the members' totals.
  for (const Side side : kSides) {
    ScaleColumns(svd.vectors[side], svd.values);
    NormalizeRows(svd.vectors[side]);
  }
  return std::move(svd.vectors);
}

// `events` are in order, and have each kind once for a pair.
ByKind Agreements(std::span<const SampledEvent> events, Monitor& monitor) {
  ByKind agreements;
  agreements.fill(1);
  std::array<std::vector<SampledEvent>, kMostEventKinds + 1> held_out;
  size_t count = 0;
  for (const SampledEvent& event : events) {
    if (IsHeldOut(event)) held_out[event.kind].push_back(event), ++count;
  }
  if (count < 100 || count == events.size()) return agreements;
  const BySide<Dense> directions = Directions(events, monitor);
  const auto cosine = [&](uint32_t user, uint32_t item) {
    return kernels::Dot(directions.users.data(user), directions.items.data(item),
                        directions.users.stride());
  };
  // A lift is how much nearer an item is to its own user than to another with the same kind.
  ByKind lifts{};
  double total = 0;
  double squares = 0;
  for (size_t kind = 1; kind < held_out.size(); ++kind) {
    const std::vector<SampledEvent>& own = held_out[kind];
    for (size_t i = 0; i < own.size(); ++i) {
      const double lift =
          cosine(own[i].user, own[i].item) - cosine(own[Mix(i) % own.size()].user, own[i].item);
      lifts[kind] += lift;
      total += lift;
      squares += lift * lift;
    }
  }
  if (total <= 3 * std::sqrt(squares)) return agreements;  // No kind tells anything.
  constexpr double kPriorEvents = 50;  // A kind with few events is drawn towards the mean.
  for (size_t kind = 0; kind < lifts.size(); ++kind) {
    lifts[kind] = (lifts[kind] + kPriorEvents * total / static_cast<double>(count)) /
                  (static_cast<double>(held_out[kind].size()) + kPriorEvents);
  }
  const double best = std::ranges::max(lifts);
  for (size_t kind = 0; kind < lifts.size(); ++kind)
    agreements[kind] = std::max(0.1, lifts[kind] / best);
  return agreements;
}

double MedianOr1(std::vector<double> amounts) {
  if (amounts.empty()) return 1;
  const auto middle = amounts.begin() + std::ssize(amounts) / 2;
  std::ranges::nth_element(amounts, middle);
  return std::clamp(*middle, 1e-9, 1e18);
}

}  // namespace

EventWeights LearnEventWeights(std::span<const std::string> names, std::vector<SampledEvent> events,
                               std::span<const EventKind> given, Monitor& monitor) {
  EventWeights result;
  std::vector<EventKind>& kinds = result.kinds;
  std::array<std::vector<double>, kMostEventKinds + 1> amounts;
  for (const SampledEvent& event : events) {
    if (event.amount != 0) amounts[event.kind].push_back(std::abs(event.amount));
  }
  for (size_t k = 0; k < names.size(); ++k) {
    kinds.push_back(KindAsGiven(given, names[k]));
    kinds.back().usual_amount = MedianOr1(std::move(amounts[k + 1]));
  }

  std::erase_if(events, [&](const SampledEvent& event) {
    return event.amount <= 0 || kinds[event.kind - 1].weight <= 0;
  });
  ByKind counts{};
  for (const SampledEvent& event : events) ++counts[event.kind];
  const auto key_of = [](const SampledEvent& e) { return std::tuple(e.user, e.item, e.kind); };
  std::ranges::sort(events, {}, key_of);
  events.erase(std::ranges::unique(events, {}, key_of).begin(), events.end());
  const auto is_open = [&](const EventKind& kind) { return FindKind(given, kind.name) == nullptr; };
  const auto in_favour = [](const EventKind& kind) { return kind.weight > 0; };
  if (std::ranges::count_if(kinds, in_favour) > 1 && std::ranges::any_of(kinds, is_open)) {
    const ByKind agreements = Agreements(events, monitor);
    for (size_t k = 0; k < kinds.size(); ++k) {
      if (!is_open(kinds[k]) || !in_favour(kinds[k])) continue;
      const double rarity = std::sqrt((std::ranges::max(counts) + 1) / (counts[k + 1] + 1));
      kinds[k].weight = std::round(10 * agreements[k + 1] * std::min(4.0, rarity)) / 10;
    }
  }

  double strongest = 0;
  double total = 0;
  double count = 0;
  for (size_t k = 0; k < kinds.size(); ++k) {
    strongest = std::max(strongest, kinds[k].weight);
    total += counts[k + 1] * kinds[k].weight;
    count += counts[k + 1];
  }
  if (count > 0) result.unit = total / count;
  for (EventKind& kind : kinds) {
    if (is_open(kind) && kind.weight < 0 && strongest > 0)
      kind.weight = std::min(-1.0, std::round(100 * kind.weight * strongest)) / 100;
  }
  std::ranges::sort(kinds, {}, &EventKind::name);
  return result;
}

}  // namespace gingham
