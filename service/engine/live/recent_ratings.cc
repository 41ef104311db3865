#include "service/engine/live/recent_ratings.h"

#include <algorithm>
#include <utility>

#include "core/base/random.h"

namespace gingham {

namespace {

bool Counts(const EventRule& rule, const Update& update) {
  return update.event == 0 || rule.WeightOf(update.event, update.value) != 0;
}

}  // namespace

std::optional<int64_t> RecentRatings::CatchUp() {
  const View view = store_.Latest();
  rule_ = start_.event_rule();
  // If a read fails part of the way, the next call starts afresh.
  if (!std::exchange(loaded_, false)) {
    Reload(view);
  } else if (const std::optional<std::vector<Change>> changes = view.ChangesSince(sequence_)) {
    ApplyAll(*changes);
  } else {
    ReadUsers(view, sequence_, {});
  }
  Merge();
  if (floor_ != Order() && sorted_.size() <= kMost) {  // Deletions have made room for older ones.
    Reload(view);
    Merge();
  }
  loaded_ = true;
  sequence_ = view.sequence();
  return std::exchange(earliest_, std::nullopt);
}

std::span<const RecentRatings::Rated> RecentRatings::ratings() const {
  if (sorted_.size() <= kMost) return sorted_;
  // It starts at one of the few ratings that their hashes mark, so that it seldom has to move.
  const std::span<const Rated> newest = std::span(sorted_).last(kMost);
  const std::span<const Rated> older_half = newest.first(kMost / 2);
  const auto marked = std::ranges::find_if(older_half, [](const Rated& rated) {
    return Mix(rated.order.user_hash + rated.order.item_hash) % 2048 == 0;
  });
  return marked != older_half.end() ? newest.subspan(marked - older_half.begin()) : newest;
}

void RecentRatings::Reload(const View& view) {
  floor_ = {};
  held_.clear();
  sorted_.clear();
  added_.clear();
  Touch(INT64_MIN);
  ReadUsers(view, start_.sequence, start_.users);
}

void RecentRatings::ReadUsers(const View& view, uint64_t changed_after,
                              std::span<const uint32_t> also) {
  const uint32_t users = view.numbers(Side::kUsers);
  std::vector<bool> wanted(users);
  for (uint32_t user = 0; user < users; ++user)
    wanted[user] = store_.LastChangeOf(Side::kUsers, user).any > changed_after;
  for (const uint32_t user : also) {
    if (user < users) wanted[user] = true;
  }
  for (const Rated& rated : sorted_) {
    if (wanted[rated.pair.users]) Apply({rated.pair, rated.update().Erasure()});
  }
  const auto take = [&](uint32_t user, const Row& row) {
    for (const auto& [item, update] : row) Apply({{user, item}, update});
  };
  if (std::ranges::count(wanted, true) > users / 8) {
    view.ForEachRow(Side::kUsers, 0, users, take, [&](uint32_t user) { return wanted[user]; });
    return;
  }
  for (uint32_t user = 0; user < users; ++user) {
    if (wanted[user]) take(user, view.RowOf(Side::kUsers, user));
  }
}

void RecentRatings::ApplyAll(std::span<const Change> changes) {
  if (changes.size() > 2 * kMost) {  // Most would be dropped again, so they are spared the work.
    std::vector<int64_t> times;
    times.reserve(changes.size());
    for (const Change& change : changes)
      times.push_back(change.update.kind == Update::kErase || !Counts(*rule_, change.update)
                          ? INT64_MIN
                          : change.update.time_ms);
    std::ranges::nth_element(times, times.begin() + 2 * kMost, std::greater<>());
    if (times[2 * kMost] > start_.horizon_ms) floor_ = std::max(floor_, Order{times[2 * kMost]});
    Merge();
  }
  for (const Change& change : changes) Apply(change);
}

// A pair that is not held has no rating, or one that is older than any that would be held. Either
// way a put that belongs here is one that stands.
void RecentRatings::Apply(const Change& change) {
  const BySide<uint32_t> pair = change.pair;
  Update update = change.update;
  const bool too_old = update.time_ms < floor_.time_ms;
  if (too_old && update.kind != Update::kErase && update.kind != Update::kReplace) return;
  if (const auto held = held_.find(KeyOf(pair, update)); held != held_.end()) {
    update = held->second;
    update.Then(change.update);
    if (update == held->second) return;
    Touch(held->second.time_ms);
    held_.erase(held);
    replaced_ = true;
  }
  if (update.kind == Update::kErase || !Counts(*rule_, update) ||
      (update.time_ms < start_.horizon_ms && !start_.is_new(pair.items)))
    return;
  const Order order = {update.time_ms, store_.dictionary(Side::kUsers).HashOf(pair.users),
                       store_.dictionary(Side::kItems).HashOf(pair.items), update.event};
  if (order < floor_) return;
  added_.push_back(
      {order, pair, update.value, rule_->WeightOf(update.event, update.value), update.context});
  held_[KeyOf(pair, update)] = added_.back().update();
  Touch(update.time_ms);
  if (added_.size() >= kMost) Merge();
}

void RecentRatings::Merge() {
  std::ranges::sort(added_, {}, &Rated::order);
  const auto from =
      added_.empty() ? std::ssize(sorted_)
                     : std::ranges::lower_bound(sorted_, added_.front().order, {}, &Rated::order) -
                           sorted_.begin();
  const auto middle = sorted_.insert(sorted_.end(), added_.begin(), added_.end());
  std::ranges::inplace_merge(sorted_.begin() + from, middle, sorted_.end(), {}, &Rated::order);
  added_.clear();
  if (std::exchange(replaced_, false)) {
    std::erase_if(sorted_, [&](const Rated& rated) {
      const auto held = held_.find(KeyOf(rated.pair, rated.update()));
      return held == held_.end() || held->second != rated.update();
    });
    sorted_.erase(std::ranges::unique(sorted_, {}, &Rated::order).begin(), sorted_.end());
  }
  if (sorted_.size() > 2 * kMost)
    floor_ = std::max(floor_, sorted_[sorted_.size() - 3 * kMost / 2].order);
  const auto kept = std::ranges::lower_bound(sorted_, floor_, {}, &Rated::order);
  for (const Rated& rated : std::span(sorted_.begin(), kept))
    held_.erase(KeyOf(rated.pair, rated.update()));
  sorted_.erase(sorted_.begin(), kept);
}

}  // namespace gingham
