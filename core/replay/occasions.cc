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
    const uint64_t key =
        Mix(entry.user < hashes.size() ? hashes[entry.user] : entry.user, time_of(entry));
    if (by_key.size() == most && key > by_key.rbegin()->first) continue;
    by_key.try_emplace(key, Occasion{key, entry.user, time_of(entry)})
        .first->second.liked.push_back(entry.item);
    if (by_key.size() > most) by_key.erase(std::prev(by_key.end()));
  }
  std::vector<Occasion> occasions;
  for (auto& [key, occasion] : by_key) {
    std::ranges::sort(occasion.liked);
    occasion.liked.erase(std::ranges::unique(occasion.liked).begin(), occasion.liked.end());
    occasions.push_back(std::move(occasion));
  }
  std::ranges::stable_sort(occasions, {}, &Occasion::time_ms);
  return occasions;
}

double Discount(size_t place) { return 1 / std::log2(static_cast<double>(place) + 2); }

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
  for (const Occasion& occasion : occasions) {
    if (occasion.user >= wanted.users.size()) wanted.users.resize(size_t{occasion.user} + 1);
    wanted.users[occasion.user] = true;
  }
  return wanted;
}

void ReplayOccasions(const ListIndex& index, const Stream& stream,
                     std::span<const Occasion> occasions, const OccasionVisitor& visit,
                     const Monitor& monitor) {
  // Each part counts the stream from its start, so that they can run side by side.
  constexpr size_t kParts = 8;
  ParallelFor(occasions.size(), 1 + occasions.size() / kParts, [&](size_t begin, size_t end) {
    Trends trends(index.trends);
    auto next = stream.ratings.begin();
    Placement placement;
    std::vector<KnownRating> spare;
    absl::flat_hash_set<uint32_t> rated;
    for (size_t place = begin; place < end; ++place) {
      monitor.Check();
      const Occasion& occasion = occasions[place];
      const auto now = std::ranges::lower_bound(next, stream.ratings.end(), occasion.time_ms, {},
                                                &TrendRating::time_ms);
      trends.Add({std::exchange(next, now), now});
      const std::span<const KnownRating> interactions =
          stream.histories.Before(Side::kUsers, {{.user = occasion.user}, occasion.time_ms});
      const std::span<const KnownRating> history = stream.histories.Latest(interactions, spare);
      rated.clear();
      for (size_t i = 0; i < history.size() && !stream.include_seen; ++i)
        rated.insert(history[i].row);
      ListContext context{index, trends,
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
      // A trial has rows for the items that are yet to come.
      visit(place, context, [&](uint32_t item) {
        return !rated.contains(item) && (is_known({item}) || trends.Count(kAttention, item) > 0);
      });
    }
  });
}

ListScore Judge(std::span<const uint32_t> list, const Occasion& occasion) {
  const std::vector<uint32_t>& liked = occasion.liked;
  double ideal = 0;
  for (size_t place = 0; place < std::min(kListLength, liked.size()); ++place)
    ideal += Discount(place);
  ListScore score;
  for (size_t place = 0; place < list.size(); ++place) {
    if (!std::ranges::binary_search(liked, list[place])) continue;
    score.ndcg += Discount(place) / ideal;
    score.recall += 1 / static_cast<double>(liked.size());
  }
  return score;
}

ListScore Judge(std::span<const Ranked> list, const Occasion& occasion) {
  std::vector<uint32_t> items(list.size());
  std::ranges::transform(list, items.begin(), &Ranked::row);
  return Judge(items, occasion);
}

ListScore MeanOf(std::span<const ListScore> scores) {
  ListScore mean;
  for (const ListScore& score : scores) {
    mean.ndcg += score.ndcg / static_cast<double>(scores.size());
    mean.recall += score.recall / static_cast<double>(scores.size());
  }
  return mean;
}

}  // namespace gingham
