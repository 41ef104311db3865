#include "core/model/occasion_tags.h"

#include <absl/container/flat_hash_map.h>

#include <atomic>
#include <mutex>
#include <numeric>

#include "core/model/rating_reader.h"
#include "core/model/times.h"

namespace gingham {
namespace {

constexpr size_t kMostTags = 4096;

// Counts each tag's users in a table of fixed size, by its hash.
class CommonTags {
 public:
  CommonTags(const RatingReader& reader, const Monitor& monitor) : users_(size_t{1} << 21) {
    ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
      monitor.Check();
      for (const auto& [user, own] : reader.ReadUserTags(part)) {
        std::vector<uint64_t> all;
        for (const auto& [key, tags] : own.contexts)
          all.insert(all.end(), tags.begin(), tags.end());
        for (const uint64_t tag : TagsOfOccasion(own.record, all))
          std::atomic_ref(users_[tag % users_.size()]).fetch_add(1, std::memory_order_relaxed);
      }
    });
    std::vector<uint32_t> counts;
    std::ranges::copy_if(users_, std::back_inserter(counts), [](uint32_t n) { return n > 1; });
    if (counts.size() <= kMostTags) return;
    std::ranges::nth_element(counts, counts.begin() + kMostTags, std::greater<>());
    too_few_ = counts[kMostTags];
  }

  std::vector<uint64_t> Among(std::vector<uint64_t> tags) const {
    std::erase_if(tags, [&](uint64_t tag) { return users_[tag % users_.size()] <= too_few_; });
    return tags;
  }

 private:
  std::vector<uint32_t> users_;
  uint32_t too_few_ = 1;
};

}  // namespace

std::vector<uint64_t> TagsOfOccasion(std::span<const uint64_t> record,
                                     std::span<const uint64_t> context) {
  std::vector<uint64_t> tags(record.begin(), record.end());
  tags.insert(tags.end(), context.begin(), context.end());
  std::ranges::sort(tags);
  tags.erase(std::ranges::unique(tags).begin(), tags.end());
  return tags;
}

OccasionTags::OccasionTags(const RatingReader& reader, BySide<std::span<const std::string>> ids,
                           int64_t start_ms, double pairs, const Monitor& monitor,
                           const std::vector<bool>& users) {
  if (!reader.has_user_tags()) return;
  const CommonTags common(reader, monitor);
  const BySide<std::vector<std::optional<uint32_t>>> rows = {
      MatchRows(reader.ids(Side::kUsers), ids.users),
      MatchRows(reader.ids(Side::kItems), ids.items)};
  const bool timed = start_ms != INT64_MAX;
  const double share = timed ? 1 : kLongestLog / pairs;
  records_.resize(ids.users.size());
  digests_.resize(ids.users.size());
  std::vector<std::vector<Act>> by_user(ids.users.size());

  std::mutex mutex;
  absl::flat_hash_map<std::vector<uint64_t>, uint32_t> places = {{{}, 0}};
  const auto set_of = [&](std::span<const uint64_t> record, std::span<const uint64_t> context) {
    std::vector<uint64_t> tags = common.Among(TagsOfOccasion(record, context));
    const std::lock_guard lock(mutex);
    const auto [entry, is_new] = places.try_emplace(tags, sets_.size());
    if (is_new) sets_.push_back(std::move(tags));
    return entry->second;
  };
  ParallelFor(RatingReader::kParts, 1, [&](size_t part, size_t /*end*/) {
    const RatingReader::TagsByUser tagged = reader.ReadUserTags(part);
    for (const auto& [user, own] : tagged) {
      const std::optional<uint32_t> row = rows.users[user];
      if (!row || own.record.empty()) continue;
      records_[*row] = set_of(own.record, {});
      digests_[*row] = static_cast<uint32_t>(std::reduce(own.record.begin(), own.record.end())) | 1;
    }
    const auto is_wanted = [&](uint32_t user) {
      return (users.empty() || users[user]) && rows.users[user] && tagged.contains(user) &&
             ToUnit(Mix(reader.hashes(Side::kUsers)[user], 0)) < share;
    };
    reader.Read(Side::kUsers, part, is_wanted,
                [&](uint32_t user, std::span<const Interaction> all) {
                  monitor.Check();
                  const RatingReader::OwnTags& own = tagged.at(user);
                  const uint32_t row = rows.users[user].value_or(0);
                  absl::flat_hash_map<uint16_t, uint32_t> sets;
                  for (const Interaction& each : all) {
                    const std::optional<uint32_t> item = rows.items[each.other];
                    if (!item || (timed && each.time_ms < start_ms)) continue;
                    const auto [set, is_new] = sets.try_emplace(each.context, records_[row]);
                    if (const auto context = own.contexts.find(each.context);
                        is_new && context != own.contexts.end())
                      set->second = set_of(own.record, context->second);
                    by_user[row].push_back({each.time_ms, *item, each.value, set->second});
                  }
                  std::ranges::stable_sort(by_user[row], {}, &Act::item);
                });
  });
  if (std::ranges::all_of(digests_, std::logical_not())) digests_ = std::vector<uint32_t>();
  starts_ = {0};
  for (const std::vector<Act>& acts : by_user) starts_.push_back(starts_.back() + acts.size());
  acts_.reserve(starts_.back());
  for (const std::vector<Act>& acts : by_user) acts_.insert(acts_.end(), acts.begin(), acts.end());
}

const std::vector<uint64_t>& OccasionTags::Of(uint32_t user, uint32_t item, int64_t time_ms) const {
  if (empty()) return sets_[0];
  const auto acts = std::ranges::equal_range(ActsOf(user), item, {}, &Act::item);
  if (acts.empty()) return sets_[records_[user]];
  return TagsOf(
      *std::ranges::lower_bound(acts.begin(), acts.end() - 1, time_ms, {}, &Act::time_ms));
}

}  // namespace gingham
