#include "service/engine/profiles/profile_cache.h"

#include "service/engine/live/live_model.h"
#include "service/engine/profiles/traits.h"
#include "storage/feedback/outcomes.h"

namespace gingham {
namespace {

constexpr int64_t kLatelyMs = 30 * kDayMs;

// All but the traits.
std::vector<ClusterProfile> CountsOf(const Model& model, const MemberSample& sample, Side side) {
  const Roster& roster = model.rosters[side];
  const size_t columns = roster.clusters.size() + roster.group_ids.size();
  int64_t newest_ms = INT64_MIN + kLatelyMs;
  for (const auto& user : sample.members.users) newest_ms = std::max(newest_ms, user.last_ms);
  std::vector<double> members(columns);
  std::vector<double> active(columns);
  std::vector<double> spend(columns);
  for (const MemberSample::Member& member : sample.members[side]) {
    for (const size_t column : ColumnsOf(roster, roster.labels[member.row])) {
      ++members[column];
      active[column] += member.last_ms > newest_ms - kLatelyMs ? 1 : 0;
      spend[column] += member.spend;
    }
  }
  // A sample has all that each of its users did, but only a share of what was done to each item.
  std::vector<double> divisors = members;
  if (side == Side::kItems && sample.share < 1) {
    divisors.assign(columns, 0);
    for (const uint32_t label : roster.labels) {
      for (const size_t column : ColumnsOf(roster, label)) divisors[column] += sample.share;
    }
  }
  std::vector<ClusterProfile> profiles(columns);
  for (size_t cell = 0; cell < sample.events[side].size(); ++cell) {
    const size_t label = cell / sample.kinds.size();
    const auto count = static_cast<double>(sample.events[side][cell]);
    if (count == 0) continue;
    for (const size_t column : ColumnsOf(roster, label))
      profiles[column].events[sample.kinds[cell % sample.kinds.size()]] += count / divisors[column];
  }
  for (size_t column = 0; column < columns; ++column) {
    if (members[column] == 0) continue;
    if (model.summary.uses_times) profiles[column].active = active[column] / members[column];
    profiles[column].spend = spend[column] / divisors[column];
  }
  return profiles;
}

}  // namespace

std::vector<ClusterProfile> ProfileCache::Find(const LiveModel& live, const Store& store, Side side,
                                               const std::function<void()>& check_wanted) const {
  using Clock = std::chrono::steady_clock;
  constexpr size_t kFewPairs = 20'000;
  constexpr int kRestForEachReading = 19;  // So that polling takes a twentieth of a processor.
  const std::lock_guard lock(mutex_);
  const Clock::time_point start = Clock::now();
  const uint64_t sequence = store.sequence();
  const uint64_t record_changes = store.record_changes();
  const bool barely_changed =
      sampled_ && record_changes == record_changes_ && store.LastErase() <= sequence_ &&
      static_cast<double>(sequence - sequence_) < live.summary().shape.ratings / 16;
  if (barely_changed || (start < good_until_ && live.version() == version_)) return profiles_[side];
  sampled_ = false, good_until_ = {};  // In case the caller goes meanwhile.
  const MemberSample sample = SampleMembers(live, store, check_wanted);
  for (const Side each : kSides) profiles_[each] = CountsOf(live.model(), sample, each);
  FindTraits(live.model(), sample, check_wanted, profiles_);
  version_ = live.version(), sequence_ = sequence, record_changes_ = record_changes;
  sampled_ = sample.share < 1;
  const Clock::time_point end = Clock::now();
  if (sample.pairs > kFewPairs) good_until_ = end + kRestForEachReading * (end - start);
  return profiles_[side];
}

}  // namespace gingham
