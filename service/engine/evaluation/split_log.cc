#include "service/engine/evaluation/split_log.h"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/base/error.h"
#include "core/model/ratings.h"
#include "storage/clock.h"

namespace gingham {
namespace {

constexpr int64_t kNoTime = INT64_MAX;

}  // namespace

void SplitLog::Add(const Rating& rating) { Add(rating.ids, rating.value, rating.time_ms, 0); }

void SplitLog::Add(const Event& event) {
  Add(event.ids, event.amount, event.time_ms, kinds_.PlaceOf(event.kind) + 1);
  if (!event.list_id.empty()) entries_.back().list = list_ids_.PlaceOf(event.list_id) + 1;
  if (!event.context.empty()) entries_.back().context = contexts_.PlaceOf(event.context) + 1;
  entries_.back().position = static_cast<uint16_t>(event.position.value_or(0));
}

Event SplitLog::EventOf(const Entry& entry) const {
  Event event{IdsOf(entry), kinds()[entry.kind - 1], entry.value, entry.time_ms};
  if (entry.list != 0) event.list_id = list_ids_.names[entry.list - 1];
  if (entry.position != 0) event.position = entry.position;
  event.context = ContextOf(entry);
  return event;
}

std::vector<std::string> SplitLog::ContextOf(const Entry& entry) const {
  return entry.context != 0 ? contexts_.names[entry.context - 1] : std::vector<std::string>();
}

void SplitLog::Add(const BySide<std::string>& ids, double value, std::optional<int64_t> time_ms,
                   uint32_t kind) {
  entries_.push_back({{ids_.users.PlaceOf(ids.users), ids_.items.PlaceOf(ids.items)},
                      value,
                      time_ms.value_or(kNoTime),
                      kind});
}

size_t SplitLog::Split(double share, SplitRule rule, uint64_t seed) {
  std::ranges::stable_sort(entries_, {}, &Entry::time_ms);
  const BySide<std::vector<uint64_t>> hashes = {HashIds(ids_.users.names),
                                                HashIds(ids_.items.names)};
  // Inverting the seed keeps this choice apart from the one that the fit makes.
  const auto order = [&](const Entry& entry) {
    return std::pair(rule == SplitRule::kRandom ? 0 : entry.time_ms,
                     rule == SplitRule::kReplay ? 0
                                                : Mix(Mix(~seed, hashes.users[entry.pair.users]),
                                                      hashes.items[entry.pair.items]));
  };
  if (rule != SplitRule::kRandom) RequireTimes();
  std::ranges::stable_sort(entries_, {}, order);
  if (rule == SplitRule::kRandom) DropTimes();
  const size_t kept = entries_.size() - std::llround(share * static_cast<double>(entries_.size()));
  if (kept == entries_.size()) return kept;
  return std::ranges::lower_bound(entries_, order(entries_[kept]), {}, order) - entries_.begin();
}

// Each pair's entries are together, oldest first. Only its last rating stays, and its events take
// one millisecond each, so that they still add up.
void SplitLog::DropTimes() {
  const int64_t now_ms = NowMs();
  std::vector<Entry> kept;
  bool rated = false;
  for (Entry& entry : entries_ | std::views::reverse) {
    const bool same_pair = !kept.empty() && kept.back().key() == entry.key();
    rated = rated && same_pair;
    if (entry.kind == 0 && std::exchange(rated, true)) continue;
    entry.time_ms = same_pair ? kept.back().time_ms - 1 : now_ms;
    kept.push_back(entry);
  }
  entries_.assign(kept.rbegin(), kept.rend());
}

void SplitLog::RequireTimes() {
  if (entries_.empty()) return;
  if (entries_.front().time_ms == entries_.back().time_ms) {
    Fail(ErrorCode::kFailedPrecondition,
         "the ratings have no times, or all the same one, so they cannot be split by time");
  }
  const auto undated = std::ranges::lower_bound(entries_, kNoTime, {}, &Entry::time_ms);
  for (Entry& entry : std::span(undated, entries_.end()))
    entry.time_ms = std::prev(undated)->time_ms + 1;
}

}  // namespace gingham
