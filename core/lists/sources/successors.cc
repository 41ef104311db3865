#include "core/lists/sources/successors.h"

#include <numeric>
#include <ranges>

#include "core/lists/source.h"

// What other users went on to after the user's last items, and what they came from.

namespace gingham {
namespace {

constexpr std::string_view kName = "successors";
constexpr size_t kFarthest = 20;
constexpr size_t kKept = 64;
constexpr size_t kMostSampled = 2000;  // Of an item's ratings.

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

struct Rated {
  uint32_t user;
  uint32_t item;
  float weight;
};

// Sums one item's successors at a time.
class SuccessorSums {
 public:
  explicit SuccessorSums(size_t items) : places_(items) {}

  void AddAround(std::span<const Rated> steps, size_t at) {
    const Rated& own = steps[at];
    for (size_t other = at - std::min(at, kFarthest);
         other < std::min(steps.size(), at + kFarthest + 1); ++other) {
      const Rated& step = steps[other];
      if (step.user != own.user || other == at || step.weight == 0) continue;
      uint32_t& place = places_[step.item];
      if (place == 0) {
        sums_.push_back({step.item});
        place = static_cast<uint32_t>(sums_.size());
      }
      Successor& sum = sums_[place - 1];
      const auto distance = static_cast<float>(other > at ? other - at : at - other);
      (other > at ? sum.after : sum.before) += own.weight * step.weight / distance;
    }
  }

  // The strongest, each multiplied by `scale`. It starts afresh.
  std::vector<Successor> Take(float scale) {
    for (const Successor& sum : sums_) places_[sum.item] = 0;
    const auto end = sums_.begin() + static_cast<std::ptrdiff_t>(std::min(kKept, sums_.size()));
    std::ranges::nth_element(sums_, end, std::greater<>(), [](const Successor& sum) {
      return std::pair(sum.after + 0.5F * sum.before, sum.item);
    });
    std::vector<Successor> kept(sums_.begin(), end);
    for (Successor& successor : kept) successor.after *= scale, successor.before *= scale;
    sums_.clear();
    return kept;
  }

 private:
  std::vector<uint32_t> places_;  // By item: its place in the sums plus one, or zero.
  std::vector<Successor> sums_;
};

std::vector<std::vector<Successor>> CountSuccessors(const SourceData& data) {
  const std::span<const TimedEntry> log = data.log;
  const RatingScale& scale = data.predictor.scale;
  const BySide<size_t> members = {data.labels.size(), data.likes.size()};
  std::vector<Rated> steps;  // Each user's history in turn.
  steps.reserve(log.size());
  for (const uint32_t i :
       Groups(log.size(), members.users, [&](size_t at) { return log[at].user; }).members)
    steps.push_back({log[i].user, log[i].item, std::max(0.0F, Affinity(scale, log[i].value))});
  const Groups by_item(steps.size(), members.items, [&](size_t at) { return steps[at].item; });
  std::vector<std::vector<Successor>> successors(members.items);
  ParallelFor(members.items, 1 + members.items / 32, [&](size_t begin, size_t end) {
    SuccessorSums sums(members.items);
    for (size_t item = begin; item < end; ++item) {
      const size_t count = by_item.starts[item + 1] - by_item.starts[item];
      if (count == 0) continue;
      const size_t stride = 1 + count / kMostSampled;
      for (size_t i = by_item.starts[item]; i < by_item.starts[item + 1]; i += stride) {
        if (steps[by_item.members[i]].weight > 0) sums.AddAround(steps, by_item.members[i]);
      }
      // Between a count and a share, so that a rare item's few successors are not taken as certain.
      successors[item] = sums.Take(data.scale * static_cast<float>(stride) *
                                   std::pow(data.scale * static_cast<float>(count), -0.7F));
    }
  });
  return successors;
}

enum : uint8_t { kFastAfter, kSlowAfter, kFastBefore, kSlowBefore, kBreadth, kFeatures };

class SuccessorFinder final : public Finder {
 public:
  SuccessorFinder(const ListContext& context, std::span<const std::vector<Successor>> successors) {
    sums_.reserve(std::min<size_t>(1200, 40 * context.history.size()));
    ForEachRecent(context, [&](const RecentRating& rating) {
      if (rating.item < successors.size()) Add(rating, successors[rating.item]);
    });
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    all.reserve(sums_.size());
    for (const auto& [item, sums] : sums_) {
      const auto& s = sums.scores;
      all.push_back(
          {item, 4 * s[kFastAfter] + 2 * (s[kSlowAfter] + s[kFastBefore]) + s[kSlowBefore]});
    }
    Append(BestOf(std::move(all), depth * 2, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const auto found = sums_.find(item);
    if (found == sums_.end()) return;
    for (size_t k = 0; k < kFeatures; ++k) features[k] = SignedLog(found->second.scores[k] * 50);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const auto found = sums_.find(item);
    return found != sums_.end() ? found->second.strongest.reason() : std::nullopt;
  }

 private:
  struct Sums {
    std::array<float, kFeatures> scores{};
    StrongestPull strongest;
  };

  void Add(const RecentRating& rating, std::span<const Successor> successors) {
    const float fast = rating.affinity * rating.fast;
    const float slow = rating.affinity * rating.slow;
    for (const auto& [item, after, before] : successors) {
      Sums& sums = sums_[item];
      sums.scores[kFastAfter] += fast * after;
      sums.scores[kSlowAfter] += slow * after;
      sums.scores[kFastBefore] += fast * before;
      sums.scores[kSlowBefore] += slow * before;
      sums.scores[kBreadth] += slow * 0.02F;
      const float pull = rating.slow * (after + before);
      if (rating.liked) sums.strongest.Add(rating.item, pull);
    }
  }

  absl::flat_hash_map<uint32_t, Sums> sums_;
};

class Successors final : public SourceOf<Successors> {
 public:
  void Fields(auto& serializer) { serializer(by_item_); }

  const std::vector<std::vector<Successor>>& by_item() const { return by_item_; }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (by_item_.empty() || context.history.empty()) return nullptr;
    return std::make_unique<SuccessorFinder>(context, by_item_);
  }

  void Fit(const SourceData& data, const ListModel& /*model*/, const LiveTally* /*tally*/,
           Monitor& /*monitor*/) override {
    by_item_.clear();
    if (!data.log.empty()) by_item_ = CountSuccessors(data);
  }

  void RenumberItems(const Renumbering& items) override {
    items.MoveRows(by_item_);
    for (std::vector<Successor>& successors : by_item_) items.Rename(successors, &Successor::item);
  }

  bool IsConsistent(size_t items) const override {
    return (by_item_.empty() || by_item_.size() == items) &&
           std::ranges::all_of(by_item_ | std::views::join, [&](const Successor& successor) {
             return successor.item < items && std::isfinite(successor.after + successor.before);
           });
  }

 private:
  std::vector<std::vector<Successor>> by_item_;
};

}  // namespace

const std::vector<std::vector<Successor>>& SuccessorsIn(const ListModel& model) {
  return static_cast<const Successors&>(model.sources[PlaceOfSource(kName)]).by_item();
}

SourceKind SuccessorSource() {
  return SourceKind::Of<Successors>(kName, {{"fast_after", 0.05F},
                                            {"slow_after", 0.05F},
                                            {"fast_before"},
                                            {"slow_before", 0.05F},
                                            {"breadth"}});
}

}  // namespace gingham
