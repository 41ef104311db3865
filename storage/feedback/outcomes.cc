#include "storage/feedback/outcomes.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <ranges>

namespace gingham {
namespace {

constexpr int64_t kOneListMs = 2000;        // Impressions with no list id this close are one list.
constexpr int64_t kOneVisitMs = 1'800'000;  // How far a choice may be from its presumed list.

bool TellsItsList(const Update& update) { return update.list != 0 || update.position != 0; }

// The showings of one row's impressions, to which choices are then added in time order.
class ShowingBuilder {
 public:
  ShowingBuilder(const Row& row, const EventRule& rule) : row_(row), places_(row.size()) {
    const Update* first = nullptr;  // Of the present list.
    showings_.reserve(row.size());
    for (uint32_t cell = 0; cell < row.size(); ++cell) {
      const auto& [item, update] = row[cell];
      if (!rule.IsImpression(update.event)) continue;
      if (first == nullptr || update.list != first->list ||
          update.time_ms - first->time_ms > (update.list != 0 ? kOneVisitMs : kOneListMs))
        first = &update;
      places_[cell] = static_cast<uint32_t>(showings_.size());
      showings_.push_back({.time_ms = first->time_ms,
                           .item = item,
                           .position = update.position,
                           .anonymous = !TellsItsList(update)});
    }
    impressions_ = std::ssize(showings_);
  }

  void AddChoice(const Act& act) {
    const auto& [item, update] = row_[act.cell];
    const auto [last, is_first] = chosen_ms_.try_emplace(item, update.time_ms);
    const bool is_repeat = !is_first && update.time_ms - last->second <= kDayMs;
    if (!is_repeat) last->second = update.time_ms;
    Showing* prompt =
        act.impression != Act::kUnprompted ? &showings_[places_[act.impression]] : nullptr;
    const std::optional<Showing> list = NearestList(update.time_ms);
    const bool presumed = list && list->anonymous;
    // If only what is passed over is sent, an impression on an earlier visit led to nothing.
    if (prompt != nullptr &&
        (!prompt->anonymous || !presumed || update.time_ms - prompt->time_ms <= kOneVisitMs)) {
      prompt->chosen_ms = std::min(prompt->chosen_ms, update.time_ms);
    } else if (!is_repeat && (TellsItsList(update) || presumed)) {
      showings_.push_back({list ? list->time_ms : update.time_ms, update.time_ms, item,
                           update.position, 0,
                           TellsItsList(update) ? Showing::kListed : Showing::kPresumed, presumed});
    } else if (is_first) {
      showings_.push_back({update.time_ms, update.time_ms, item, 0, 0, Showing::kFound});
    }
  }

  std::vector<Showing> Finish() && {
    const auto added = showings_.begin() + impressions_;
    std::ranges::stable_sort(added, showings_.end(), {}, &Showing::time_ms);
    std::ranges::inplace_merge(showings_, added, {}, &Showing::time_ms);
    absl::flat_hash_map<uint32_t, uint8_t> passes(showings_.size());
    for (Showing& showing : showings_) {
      uint8_t& count = passes[showing.item];
      showing.passes = count;
      count = showing.chosen() ? 0 : std::min(count + 1, UINT8_MAX);
    }
    return std::move(showings_);
  }

 private:
  // A showing of the list that is nearest in time, if that is in the same visit.
  std::optional<Showing> NearestList(int64_t time_ms) const {
    const auto lists = std::span(showings_).first(impressions_);
    const auto later = std::ranges::lower_bound(lists, time_ms, {}, &Showing::time_ms);
    std::optional<Showing> nearest;
    int64_t distance_ms = kOneVisitMs;
    for (const Showing& each : std::span(later - (later != lists.begin() ? 1 : 0),
                                         later + (later != lists.end() ? 1 : 0))) {
      if (std::abs(each.time_ms - time_ms) > distance_ms) continue;
      distance_ms = std::abs(each.time_ms - time_ms);
      nearest = each;
    }
    return nearest;
  }

  const Row& row_;
  std::vector<uint32_t> places_;  // By cell, for impressions: among the showings.
  std::vector<Showing> showings_;
  std::ptrdiff_t impressions_ = 0;
  absl::flat_hash_map<uint32_t, int64_t> chosen_ms_;  // By item.
};

}  // namespace

std::vector<Act> ActsIn(const Row& row, const EventRule& rule) {
  std::vector<Act> acts;
  // For each item that was acted on, its impressions, oldest first.
  absl::flat_hash_map<uint32_t, std::vector<uint32_t>> by_item;
  for (uint32_t cell = 0; cell < row.size(); ++cell) {
    if (!rule.IsImpression(row[cell].update.event)) acts.push_back({cell});
  }
  if (acts.empty() || acts.size() == row.size()) return acts;
  for (const Act& act : acts) by_item[row[act.cell].other];
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> by_item_and_list;
  for (uint32_t cell = 0; cell < row.size(); ++cell) {
    const auto& [item, update] = row[cell];
    const auto own = rule.IsImpression(update.event) ? by_item.find(item) : by_item.end();
    if (own == by_item.end()) continue;
    own->second.push_back(cell);
    if (update.list != 0) by_item_and_list.try_emplace({item, update.list}, cell);
  }
  for (Act& act : acts) {
    const auto& [item, update] = row[act.cell];
    if (update.list != 0) {
      const auto found = by_item_and_list.find(std::pair(item, update.list));
      if (found != by_item_and_list.end()) act.impression = found->second;
      continue;
    }
    const std::vector<uint32_t>& shown = by_item[item];
    const auto time_of = [&](uint32_t cell) { return row[cell].update.time_ms; };
    const auto later = std::ranges::upper_bound(shown, update.time_ms, {}, time_of);
    if (later != shown.begin() && update.time_ms - time_of(later[-1]) <= kDayMs)
      act.impression = later[-1];
  }
  return acts;
}

std::vector<Showing> ShowingsIn(const Row& row, const EventRule& rule) {
  std::vector<Act> choices = ActsIn(row, rule);
  std::erase_if(choices, [&](const Act& act) {
    const Update& update = row[act.cell].update;
    return update.event != 0 && rule.WeightOf(update.event, update.value) <= 0;
  });
  std::ranges::stable_sort(choices, {},
                           [&](const Act& act) { return row[act.cell].update.time_ms; });
  ShowingBuilder builder(row, rule);
  for (const Act& choice : choices) builder.AddChoice(choice);
  return std::move(builder).Finish();
}

}  // namespace gingham
