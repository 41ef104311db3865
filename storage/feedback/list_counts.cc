#include "storage/feedback/list_counts.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/coding.h"
#include "storage/feedback/outcomes.h"
#include "storage/list_id.h"

namespace gingham {
namespace {

// The first three are all that must be saved of one user.
constexpr std::array kSums = {&ListCounts::lists,
                              &ListCounts::impressions,
                              &ListCounts::clicked,
                              &ListCounts::users,
                              &ListCounts::impressions_squared,
                              &ListCounts::clicked_squared,
                              &ListCounts::clicked_by_impressions};
constexpr size_t kSumsOfUser = 3;
constexpr std::array kTables = {&ListCounts::outcomes, &ListCounts::bought};

void CompleteForOneUser(ListCounts& counts) {
  counts.users = counts.impressions > 0 ? 1 : 0;
  counts.impressions_squared = counts.impressions * counts.impressions;
  counts.clicked_squared = counts.clicked * counts.clicked;
  counts.clicked_by_impressions = counts.clicked * counts.impressions;
}

DayAndOrigin KeyOf(const Update& event, uint32_t unnamed) {
  const uint32_t origin = OriginOf(event.list);
  return {event.time_ms / kDayMs - (event.time_ms % kDayMs < 0 ? 1 : 0),
          origin != unnamed ? origin : 0};
}

void PutSigned(int64_t number, std::string& out) {
  PutVarint(static_cast<uint64_t>(number) << 1 ^ static_cast<uint64_t>(number >> 63), out);
}

int64_t ReadSigned(ByteReader& reader) {
  const uint64_t code = reader.Varint();
  return static_cast<int64_t>(code >> 1 ^ -(code & 1));
}

}  // namespace

void ListCounts::Add(const ListCounts& other, int64_t sign) {
  for (const auto sum : kSums) this->*sum += sign * (other.*sum);
  for (const auto table : kTables) {
    for (const auto& [key, count] : other.*table) {
      if (((this->*table)[key] += sign * count) == 0) (this->*table).erase(key);
    }
  }
}

DailyCounts CountLists(const Row& row, const EventRule& rule, const std::vector<bool>& is_purchase,
                       uint32_t unnamed) {
  constexpr double kLargestAmount = 1e9;  // So that sums cannot overflow.
  DailyCounts counts;
  // A list is known by its day and id, or without an id by its time.
  absl::flat_hash_set<std::pair<int64_t, uint32_t>> lists;
  const Update* last = nullptr;
  ListCounts* own = nullptr;
  for (const auto& [item, event] : EventsIn(row)) {
    if (!rule.IsImpression(event.event)) continue;
    if (last == nullptr || event.time_ms != last->time_ms || event.list != last->list) {
      const DayAndOrigin key = KeyOf(*(last = &event), unnamed);
      own = &counts[key];
      if (lists.emplace(event.list != 0 ? key.day : event.time_ms, event.list).second) ++own->lists;
    }
    ++own->impressions;
  }
  absl::flat_hash_set<uint32_t> clicked;
  for (const Act& act : ActsIn(row, rule)) {
    const auto& [item, event] = row[act.cell];
    const bool prompted = act.impression != Act::kUnprompted;
    if (event.event == 0 || (!prompted && event.list == 0)) continue;
    ListCounts& earned = counts[KeyOf(prompted ? row[act.impression].update : event, unnamed)];
    ++earned.outcomes[event.event];
    if (prompted && event.value > 0 && rule.MeaningOf(event.event) == Meaning::kLike &&
        clicked.insert(act.impression).second)
      ++earned.clicked;
    if (!is_purchase[event.event]) continue;
    earned.bought[item] += std::llround(ListCounts::kPartsOfUnit *
                                        std::clamp(event.value, -kLargestAmount, kLargestAmount));
  }
  for (auto& [key, each] : counts) CompleteForOneUser(each);
  return counts;
}

std::string EncodeCounts(const DailyCounts& counts, bool of_one_user) {
  std::string out;
  int64_t day = 0;
  for (const auto& [key, each] : counts) {
    PutSigned(key.day - std::exchange(day, key.day), out);
    // Most of a user's days have no outcome, and so end early.
    PutVarint(2 * key.origin + (each.outcomes.empty() ? 0 : 1), out);
    for (const auto sum : std::span(kSums).first(of_one_user ? kSumsOfUser : kSums.size()))
      PutVarint(each.*sum, out);
    if (each.outcomes.empty()) continue;
    for (const auto table : kTables) {
      PutVarint((each.*table).size(), out);
      for (const auto& [number, count] : each.*table) PutVarint(number, out), PutSigned(count, out);
    }
  }
  return out;
}

DailyCounts DecodeCounts(std::string_view bytes, bool of_one_user) {
  DailyCounts counts;
  ByteReader reader(bytes);
  for (int64_t day = 0; reader.remaining() > 0;) {
    day += ReadSigned(reader);
    const uint64_t origin = reader.Varint();
    ListCounts& each = counts[{day, static_cast<uint32_t>(origin / 2)}];
    for (const auto sum : std::span(kSums).first(of_one_user ? kSumsOfUser : kSums.size()))
      each.*sum = static_cast<int64_t>(reader.Varint());
    if (of_one_user) CompleteForOneUser(each);
    if (origin % 2 == 0) continue;
    for (const auto table : kTables) {
      for (uint64_t left = reader.Varint(); left > 0; --left) {
        const auto number = static_cast<uint32_t>(reader.Varint());
        (each.*table)[number] = ReadSigned(reader);
      }
    }
  }
  return counts;
}

}  // namespace gingham
