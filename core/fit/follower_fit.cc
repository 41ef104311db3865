#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fit/source_fit.h"
#include "core/linalg/svd.h"

namespace gingham {
namespace {

constexpr size_t kFarthest = 20;
constexpr size_t kKept = 64;

// Groups the numbers below `size` by key_of(number), and keeps each group in rising order.
struct Groups {
  template <typename KeyOf>
  Groups(size_t size, size_t keys, const KeyOf& key_of) : starts(keys + 1), members(size) {
    for (size_t i = 0; i < size; ++i) ++starts[key_of(i) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<size_t> next = starts;
    for (uint32_t i = 0; i < size; ++i) members[next[key_of(i)]++] = i;
  }

  std::vector<size_t> starts;
  std::vector<uint32_t> members;
};

struct Step {
  uint32_t user;
  uint32_t item;
  float weight;
};

// Sums one item's neighbours at a time.
class NeighbourSums {
 public:
  explicit NeighbourSums(size_t items) : places_(items) {}

  void AddAround(std::span<const Step> steps, size_t at) {
    const Step& own = steps[at];
    for (size_t other = at - std::min(at, kFarthest);
         other < std::min(steps.size(), at + kFarthest + 1); ++other) {
      const Step& step = steps[other];
      if (step.user != own.user || other == at || step.weight == 0) continue;
      uint32_t& place = places_[step.item];
      if (place == 0) {
        sums_.push_back({step.item});
        place = static_cast<uint32_t>(sums_.size());
      }
      Follower& sum = sums_[place - 1];
      const auto distance = static_cast<float>(other > at ? other - at : at - other);
      (other > at ? sum.after : sum.before) += own.weight * step.weight / distance;
    }
  }

  // The strongest, each multiplied by `scale`. It starts afresh.
  std::vector<Follower> Take(float scale) {
    for (const Follower& sum : sums_) places_[sum.item] = 0;
    const auto end = sums_.begin() + static_cast<std::ptrdiff_t>(std::min(kKept, sums_.size()));
    std::ranges::nth_element(sums_, end, std::greater<>(), [](const Follower& sum) {
      return std::pair(sum.after + 0.5F * sum.before, sum.item);
    });
    std::vector<Follower> kept(sums_.begin(), end);
    for (Follower& follower : kept) follower.after *= scale, follower.before *= scale;
    sums_.clear();
    return kept;
  }

 private:
  std::vector<uint32_t> places_;  // By item: its place in the sums plus one, or zero.
  std::vector<Follower> sums_;
};

std::vector<std::vector<Follower>> CountFollowers(std::span<const TimedEntry> log,
                                                  BySide<size_t> members,
                                                  const RatingScale& scale) {
  std::vector<Step> steps;  // Each user's history in turn.
  steps.reserve(log.size());
  for (const uint32_t i :
       Groups(log.size(), members.users, [&](size_t at) { return log[at].user; }).members)
    steps.push_back({log[i].user, log[i].item, std::max(0.0F, Affinity(scale, log[i].value))});
  const Groups by_item(steps.size(), members.items, [&](size_t at) { return steps[at].item; });
  std::vector<std::vector<Follower>> followers(members.items);
  ParallelFor(members.items, 1 + members.items / 32, [&](size_t begin, size_t end) {
    NeighbourSums sums(members.items);
    for (size_t item = begin; item < end; ++item) {
      const size_t count = by_item.starts[item + 1] - by_item.starts[item];
      if (count == 0) continue;
      for (size_t i = by_item.starts[item]; i < by_item.starts[item + 1]; ++i) {
        if (steps[by_item.members[i]].weight > 0) sums.AddAround(steps, by_item.members[i]);
      }
      // Between a count and a share, so that a rare item's few followers are not taken as certain.
      followers[item] = sums.Take(std::pow(static_cast<float>(count), -0.7F));
    }
  });
  return followers;
}

}  // namespace

void FitFollowers(std::span<const TimedEntry> log, const Predictor& predictor, ListModel& lists,
                  Monitor& monitor) {
  if (log.empty()) return;
  const size_t items = predictor.members(Side::kItems);
  lists.followers = CountFollowers(log, {predictor.members(Side::kUsers), items}, predictor.scale);

  // With these powers of the items' degrees, niches count in the fit as much as best sellers do.
  std::vector<float> roots;
  roots.reserve(items);
  for (const uint32_t degree : predictor.degrees.items)
    roots.push_back(std::pow(static_cast<float>(degree) + 1, 0.25F));
  std::vector<Entry> table;
  for (uint32_t item = 0; item < items; ++item) {
    for (const auto& [other, after, before] : lists.followers[item])
      table.push_back({item, other, (after + before / 2) * roots[item] / roots[other]});
  }
  constexpr SvdOptions kRoughly = {.rank = 58,
                                   .most_steps = 3};  // With its spare columns, 64 wide.
  Svd svd = TruncatedSvd(MatrixFromEntries(items, items, table), kRoughly, monitor);
  ScaleColumns(svd.vectors.users, svd.values);
  lists.earlier = std::move(svd.vectors.users);
  lists.later = std::move(svd.vectors.items);
}

}  // namespace gingham
