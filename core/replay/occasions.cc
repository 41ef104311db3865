#include "core/replay/occasions.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace gingham {
namespace {

template <typename AnyEntry, typename TimeOf>
std::vector<Occasion> Group(std::span<const AnyEntry> entries, const RatingScale& scale,
                            std::span<const uint64_t> hashes, size_t most, const TimeOf& time_of) {
  std::map<uint64_t, Occasion> by_key;
  for (const AnyEntry& entry : entries) {
    if (!scale.IsLike(entry.value)) continue;
    const uint64_t key = Mix(hashes[entry.user], time_of(entry));
    if (by_key.size() == most && (most == 0 || key > by_key.rbegin()->first)) continue;
    std::vector<Ranked>& liked =
        by_key.try_emplace(key, Occasion{key, entry.user, time_of(entry)}).first->second.liked;
    // Of a pair's events, the last has the strength of them all.
    if (!liked.empty() && liked.back().row == entry.item) liked.pop_back();
    liked.push_back({entry.item, Affinity(scale, entry.value)});
    if (by_key.size() > most) by_key.erase(std::prev(by_key.end()));
  }
  std::vector<Occasion> occasions;
  occasions.reserve(by_key.size());
  for (auto& [key, occasion] : by_key) occasions.push_back(std::move(occasion));
  std::ranges::stable_sort(occasions, {}, &Occasion::time_ms);
  return occasions;
}

}  // namespace

std::vector<Occasion> FindOccasions(std::span<const TimedEntry> entries, const RatingScale& scale,
                                    std::span<const uint64_t> hashes, size_t most) {
  return Group(entries, scale, hashes, most, [](const TimedEntry& entry) { return entry.time_ms; });
}

std::vector<Occasion> FindOccasions(std::span<const Entry> entries, const RatingScale& scale,
                                    std::span<const uint64_t> hashes, size_t most) {
  return Group(entries, scale, hashes, most, [](const Entry&) { return kAfterAll; });
}

Histories::Wanted UsersOf(std::span<const Occasion> occasions, BySide<size_t> members) {
  Histories::Wanted wanted = {std::vector<bool>(members.users), std::vector<bool>(members.items)};
  for (const Occasion& occasion : occasions) wanted.users[occasion.user] = true;
  return wanted;
}

bool HasArrived(uint32_t item, const ListContext& context) {
  return (item < context.index.items() && context.index.predictor.degrees.items[item] > 0) ||
         context.trends().IsRated(item);
}

void ReplayOccasions(const ListIndex& index, const Stream& stream,
                     std::span<const Occasion> occasions, const OccasionVisitor& visit,
                     const Monitor& monitor) {
  // Each part counts the stream from its start, so that they can run side by side.
  constexpr size_t kParts = 4;
  ParallelFor(occasions.size(), 1 + occasions.size() / kParts, [&](size_t begin, size_t end) {
    LiveCounts counts(index.model, index.trends, stream.scale);
    auto next = stream.ratings.begin();
    Placement placement;
    std::vector<KnownRating> spare;
    absl::flat_hash_set<uint32_t> rated;
    for (size_t place = begin; place < end; ++place) {
      monitor.Check();
      const Occasion& occasion = occasions[place];
      const auto now = std::ranges::lower_bound(next, stream.ratings.end(), occasion.time_ms, {},
                                                &TrendRating::time_ms);
      counts.Add({std::exchange(next, now), now});
      const std::span<const KnownRating> interactions =
          stream.histories.Before(Side::kUsers, {{.user = occasion.user}, occasion.time_ms});
      const std::span<const KnownRating> history = stream.histories.Latest(interactions, spare);
      rated.clear();
      for (size_t i = 0; i < history.size() && !stream.include_seen; ++i)
        rated.insert(history[i].row);
      ListContext context{index, counts,
                          ServedProfile(index.fold_in, Side::kUsers, occasion.user, history,
                                        stream.fitted_ms, placement),
                          std::nullopt,
                          history.last(std::min<size_t>(history.size(), kBusyRatings))};
      if (stream.include_seen)
        context.interactions =
            interactions.last(std::min<size_t>(interactions.size(), kBusyEvents));
      const auto is_known = [&](const KnownRating& rating) {
        return rating.row < index.items() && index.predictor.degrees.items[rating.row] > 0;
      };
      if (std::ranges::any_of(context.history, is_known))
        context.cluster = ArgMax({context.user.posterior, index.predictor.posterior.users.cols()});
      context.descriptions = stream.descriptions;
      if (stream.tags != nullptr) {
        const uint32_t item = occasion.liked.empty() ? kNewRow : occasion.liked[0].row;
        context.tags = stream.tags->Of(occasion.user, item, occasion.time_ms);
      }
      visit(place, context,
            [&](uint32_t item) { return !rated.contains(item) && HasArrived(item, context); });
    }
  });
}

ListScore Judge(std::span<const uint32_t> list, const Occasion& occasion) {
  return JudgeList(list.size(), occasion.liked.size(), [&](size_t place) {
    return std::ranges::binary_search(occasion.liked, list[place], {}, &Ranked::row);
  });
}

}  // namespace gingham
