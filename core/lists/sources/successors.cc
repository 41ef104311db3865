#include "core/lists/sources/successors.h"

#include <ranges>

#include "core/base/fetch.h"
#include "core/lists/item_sums.h"
#include "core/lists/source.h"
#include "core/model/grouping.h"

// What other users went on to after the user's last items, and what they came from.

namespace gingham {
namespace {

constexpr std::string_view kName = "successors";
constexpr size_t kKept = 64;
constexpr size_t kMostSampled = 2000;  // Of an item's ratings.

struct Rated {
  uint32_t user;
  uint32_t item;
  float weight;
  bool is_new;  // Two that are not have been counted together already.
};

// Sums one item's successors at a time.
class SuccessorSums {
 public:
  explicit SuccessorSums(size_t items) : places_(items) {}

  bool empty() const { return sums_.empty(); }

  void AddAround(std::span<const Rated> steps, size_t at) {
    const Rated& own = steps[at];
    const auto add = [&](const Rated& step, size_t distance, float Successor::* part) {
      if (step.weight > 0 && (own.is_new || step.is_new))
        SumOf(step.item).*part += own.weight * step.weight / static_cast<float>(distance);
    };
    for (size_t d = 1; d <= std::min(at, kFarthestSuccessor) && steps[at - d].user == own.user; ++d)
      add(steps[at - d], d, &Successor::before);
    for (size_t d = 1;
         d <= kFarthestSuccessor && at + d < steps.size() && steps[at + d].user == own.user; ++d)
      add(steps[at + d], d, &Successor::after);
  }

  void Add(std::span<const Successor> successors, float scale) {
    for (const auto& [item, after, before] : successors) {
      Successor& sum = SumOf(item);
      sum.after += scale * after, sum.before += scale * before;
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
  Successor& SumOf(uint32_t item) {
    uint32_t& place = places_[item];
    if (place == 0) {
      sums_.push_back({item});
      place = static_cast<uint32_t>(sums_.size());
    }
    return sums_[place - 1];
  }

  std::vector<uint32_t> places_;  // By item: its place in the sums plus one, or zero.
  std::vector<Successor> sums_;
};

// Each user's history in turn.
std::vector<Rated> StepsIn(const SourceData& data) {
  std::vector<Rated> steps;
  const auto add = [&](const TimedEntry& entry, bool is_new = true) {
    const float weight = std::max(0.0F, Affinity(data.predictor.scale, entry.value));
    steps.push_back({entry.user, entry.item, weight, is_new});
  };
  if (data.carries_forward()) {
    for (const HistoryEntry& entry : data.histories()) {
      if (entry.is_first) add(entry, entry.is_new);
    }
  } else {
    steps.reserve(data.log.size());
    ForEachByUser(data.log, data.labels.size(), add);
  }
  return steps;
}

// Between a count and a share, so that a rare item's few successors are not taken as certain.
float ScaleFor(float ratings) { return std::pow(std::max(1.0F, ratings), -0.7F); }

// Adds to each item's successors, and to the number of its ratings that those are from.
void CountSuccessors(const SourceData& data, std::span<std::vector<Successor>> successors,
                     std::span<float> ratings) {
  constexpr size_t kFetchAhead = 4;
  const std::vector<Rated> steps = StepsIn(data);
  const size_t items = successors.size();
  const Grouping by_item(steps.size(), items, [&](size_t at) { return steps[at].item; });
  ParallelFor(items, 1 + items / 32, [&](size_t begin, size_t end) {
    SuccessorSums sums(items);
    for (size_t item = begin; item < end; ++item) {
      const std::span<const uint32_t> own = by_item.Of(item);
      const size_t stride = 1 + own.size() / kMostSampled;
      size_t count = 0;
      for (size_t i = 0; i < own.size(); i += stride) {
        const Rated* ahead = &steps[own[std::min(i + kFetchAhead * stride, own.size() - 1)]];
        for (const int line : {-4, 0, 4})
          Fetch(ahead +
                std::clamp<std::ptrdiff_t>(line, steps.data() - ahead, &steps.back() - ahead));
        count += steps[own[i]].is_new ? 1 : 0;
        if (steps[own[i]].weight > 0) sums.AddAround(steps, own[i]);
      }
      if (count == 0 && sums.empty()) continue;
      const float each = data.scale * static_cast<float>(stride);
      sums.Add(successors[item], 1 / (each * ScaleFor(ratings[item])));
      ratings[item] += each * static_cast<float>(count);
      successors[item] = sums.Take(each * ScaleFor(ratings[item]));
    }
  });
}

enum : uint8_t { kFastAfter, kSlowAfter, kFastBefore, kSlowBefore, kBreadth, kFeatures };

class SuccessorFinder final : public Finder {
 public:
  SuccessorFinder(const ListContext& context, std::span<const std::vector<Successor>> successors)
      : sums_(kKept * std::min(kRecentRatings, context.history.size())) {
    const auto successors_of = [&](const RecentRating& rating) {
      if (rating.item >= successors.size()) return std::span<const Successor>();
      const std::span own(successors[rating.item]);
      return own.first(std::min(kKept, own.size()));
    };
    ForEachRecent(context, [&](const RecentRating& rating) { FetchAll(successors_of(rating)); });
    ForEachRecent(context, [&](const RecentRating& rating) { Add(rating, successors_of(rating)); });
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    const auto score = [](const Sums& sums) {
      const auto& s = sums.scores;
      return 4 * s[kFastAfter] + 2 * (s[kSlowAfter] + s[kFastBefore]) + s[kSlowBefore];
    };
    Append(sums_.Best(depth * 2, eligible, score), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const Sums* found = sums_.Find(item);
    if (found == nullptr) return;
    for (size_t k = 0; k < kFeatures; ++k) features[k] = SignedLog(found->scores[k] * 50);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const Sums* found = sums_.Find(item);
    return found != nullptr ? found->strongest.reason() : std::nullopt;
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

  ItemSums<Sums> sums_;
};

class Successors final : public SourceOf<Successors> {
 public:
  void Fields(auto& serializer) {
    serializer.Rows(Side::kItems, by_item_);
    if (serializer.format() >= 3) serializer.Rows(Side::kItems, ratings_);
  }

  const std::vector<std::vector<Successor>>& by_item() const { return by_item_; }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (by_item_.empty() || context.history.empty()) return nullptr;
    return std::make_unique<SuccessorFinder>(context, by_item_);
  }

  void Fit(const SourceData& data, const ListModel& /*model*/, const LiveTally* /*tally*/,
           Monitor& /*monitor*/) override {
    if (!data.carries_forward()) by_item_.clear(), ratings_.clear();
    if (by_item_.empty() && data.log.empty()) return;
    by_item_.resize(data.likes.size());
    ratings_.resize(data.likes.size());
    CountSuccessors(data, by_item_, ratings_);
  }

  void RenumberItems(const Renumbering& items) override {
    items.MoveRows(by_item_);
    items.MoveRows(ratings_);
    for (std::vector<Successor>& successors : by_item_) items.Rename(successors, &Successor::item);
  }

  bool IsConsistent(size_t items) const override {
    return (by_item_.empty() || by_item_.size() == items) &&
           (ratings_.empty() || ratings_.size() == items) &&
           std::ranges::all_of(by_item_ | std::views::join, [&](const Successor& successor) {
             return successor.item < items && std::isfinite(successor.after + successor.before);
           });
  }

 private:
  std::vector<std::vector<Successor>> by_item_;
  std::vector<float> ratings_;  // By item.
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
