#include "storage/write/event_clock.h"

#include <algorithm>
#include <utility>

namespace gingham {
namespace {

constexpr std::string_view kLatestKey = "event_clock";

}  // namespace

EventClock::EventClock(const Database& database, const RowStore& rows)
    : rows_(rows),
      given_before_ms_(static_cast<int64_t>(database.GetNumber(kLatestKey))),
      latest_ms_(given_before_ms_) {}

int64_t EventClock::Next(BySide<uint32_t> pair, uint8_t kind, int64_t now_ms) {
  if (now_ms != now_ms_) MoveTo(now_ms);
  if (now_ms <= given_before_ms_ && !users_read_.contains(pair.users)) ReadStoredTimes(pair.users);
  const auto [entry, is_new] = last_ms_.try_emplace({pair.users, pair.items, kind}, now_ms);
  if (!is_new) ++entry->second;
  latest_ms_ = std::max(latest_ms_, entry->second);
  return entry->second;
}

void EventClock::Write(Database::Batch& batch) const { batch.PutNumber(kLatestKey, latest_ms_); }

void EventClock::MoveTo(int64_t now_ms) {
  now_ms_ = now_ms;
  for (const auto& entry : std::exchange(last_ms_, {})) {
    if (entry.second >= now_ms) last_ms_.insert(entry);
  }
  if (now_ms > given_before_ms_) users_read_ = {};
}

void EventClock::ReadStoredTimes(uint32_t user) {
  const Row row = rows_.Latest().RowOf(Side::kUsers, user);
  for (const auto& [item, update] : EventsIn(row)) {  // Oldest first.
    if (update.time_ms >= now_ms_) last_ms_[{user, item, update.event}] = update.time_ms;
  }
  users_read_.insert(user);
}

}  // namespace gingham
