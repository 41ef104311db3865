#include <numbers>
#include <ranges>

#include "core/lists/item_sums.h"
#include "core/lists/source.h"

// What others have just gone on to from the user's last items. It is counted as ratings arrive, so
// it knows items that live for hours.

namespace gingham {
namespace {

constexpr size_t kKept = 512;     // Of the sequels of each item.
constexpr size_t kItemsRead = 5;  // Of the user's last.

// Sequels are forgotten after this many half-lives of the medium trends.
constexpr float kHalfLivesKept = 10;

// A like by a user who had lately met some other item.
struct Sequel {
  uint32_t item = 0;
  float clock = 0;
  float weight = 0;
  uint8_t gap = 0;  // How many items came between the two.
};

void Fields(auto& serializer, Sequel& x) {
  serializer.Item(x.item), serializer(x.clock, x.weight, x.gap);
}

using Sequels = std::vector<Sequel>;  // Of one item, oldest first.

class SequelTally final : public LiveTally {
 public:
  SequelTally(const ListModel& model, const SequelTally* below)
      : lifetime_(kHalfLivesKept / model.trends.rates[kMediumLikes]),
        below_(below),
        swept_(model.clock.reading) {}

  std::unique_ptr<LiveTally> Copy() const override { return std::make_unique<SequelTally>(*this); }

  // The newest of these that count when the clock reads `now`.
  std::span<const Sequel> Remembered(std::span<const Sequel> sequels, float now) const {
    sequels = sequels.last(std::min(kKept, sequels.size()));
    return {std::ranges::lower_bound(sequels, now - lifetime_, {}, &Sequel::clock), sequels.end()};
  }

  void Add(const Moment& moment) override {
    if (const auto now = static_cast<float>(moment.end); now > swept_ + lifetime_) {
      swept_ = now;
      absl::erase_if(by_item_,
                     [&](const auto& entry) { return Remembered(entry.second, now).empty(); });
    }
    for (const Step& step : moment.steps) {
      for (uint8_t gap = 0; gap < Activity::kItems && step.like > 0; ++gap) {
        const uint32_t earlier = step.earlier[gap];
        if (earlier == kNoPlace || earlier == step.rating->item) continue;
        Sequels& sequels = by_item_[earlier];
        if (sequels.size() == 2 * kKept) sequels.erase(sequels.begin(), sequels.begin() + kKept);
        sequels.push_back(
            {step.rating->item, static_cast<float>(moment.end), step.like * step.standing, gap});
      }
    }
  }

  // Calls visit(sequel) for the item's newest, of which `saved` has those before the horizon.
  template <typename Visit>
  void ForEachNewest(uint32_t item, std::span<const Sequel> saved, float now,
                     const Visit& visit) const {
    size_t left = kKept;
    const auto take = [&](std::span<const Sequel> sequels) {
      sequels = Remembered(sequels, now);
      for (size_t i = sequels.size(); i > 0 && left > 0; --left) visit(sequels[--i]);
    };
    for (const SequelTally* layer = this; layer != nullptr; layer = layer->below_) {
      if (const auto found = layer->by_item_.find(item); found != layer->by_item_.end())
        take(found->second);
    }
    take(saved);
  }

  const absl::flat_hash_map<uint32_t, Sequels>& by_item() const { return by_item_; }

 private:
  float lifetime_;
  const SequelTally* below_;
  float swept_;  // When those that no longer count were last dropped.
  absl::flat_hash_map<uint32_t, Sequels> by_item_;
};

// The sequels that are summed: those right after the user's last item, those soon after it, and
// those soon after the user's earlier items. They fade as the medium or the fast trends do.
enum : uint8_t { kLast, kLastFast, kLastAny, kEarlier, kEarlierFast, kParts };

class SequelFinder final : public Finder {
 public:
  SequelFinder(const ListContext& context, std::span<const Sequels> saved, const SequelTally& tally)
      : trends_(context.trends()),
        rates_(trends_.saved().rates),
        now_(static_cast<float>(context.counts.clock().now())),
        sums_(kKept * std::min(kItemsRead, context.history.size())) {
    const auto add = [&](const RecentRating& rating) {
      if (rating.affinity <= 0) return;
      tally.ForEachNewest(
          rating.item, rating.item < saved.size() ? saved[rating.item] : std::span<const Sequel>(),
          now_, [&](const Sequel& sequel) { Add(rating, sequel); });
    };
    ForEachRecent(context, add, kItemsRead);
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    const auto score = [&](const Sums& sums) {
      float total = 0;
      for (size_t part = 0; part < kParts; ++part) total += sums.parts[part] / (totals_[part] + 1);
      return total;
    };
    Append(sums_.Best(depth, eligible, score), items);
  }

  // For each part, the item's share of it, and how far that is above its share of all likes.
  void Describe(uint32_t item, std::span<float> features) const override {
    const Sums* found = sums_.Find(item);
    const Sums sums = found == nullptr ? Sums() : *found;
    const ItemCounts& own = trends_.CountsOf(item);
    const auto share_of_all = [&](Counter counter) {
      return trends_.Count(counter, own) * rates_[counter] * std::numbers::ln2_v<float>;
    };
    const float fast = share_of_all(kFastRegulars);
    const float medium = share_of_all(kMediumRegulars);
    for (size_t part = 0; part < kParts; ++part) {
      const float expected =
          totals_[part] * (part == kLastFast || part == kEarlierFast ? fast : medium);
      if (sums.parts[part] > 0)
        features[part] = std::log(1 + 200 * sums.parts[part] / (totals_[part] + 3));
      features[kParts + part] = std::log((sums.parts[part] + 1) / (expected + 1));
    }
    features.back() = std::log(1 + totals_[kLast]) / 2;
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const Sums* found = sums_.Find(item);
    if (found == nullptr || found->cause == kNoPlace) return std::nullopt;
    return Reason{Reason::kItem, found->cause};
  }

 private:
  struct Sums {
    std::array<float, kParts> parts{};
    uint32_t cause = kNoPlace;  // The newest liked item that it followed.
  };

  void Add(const RecentRating& rating, const Sequel& sequel) {
    const float weight = rating.affinity * rating.slow * rating.slow * sequel.weight;
    const float medium = weight * std::exp2(rates_[kMediumLikes] * (sequel.clock - now_));
    const float fast = weight * std::exp2(rates_[kFastLikes] * (sequel.clock - now_));
    Sums& sums = sums_[sequel.item];
    const auto add = [&](size_t part, float x) { sums.parts[part] += x, totals_[part] += x; };
    if (rating.is_last && sequel.gap == 0) add(kLast, medium), add(kLastFast, fast);
    if (rating.is_last) add(kLastAny, medium);
    if (!rating.is_last) add(kEarlier, medium), add(kEarlierFast, fast);
    if (rating.liked && sums.cause == kNoPlace) sums.cause = rating.item;
  }

  const Trends& trends_;
  const ByCounter& rates_;
  float now_;
  ItemSums<Sums> sums_;
  std::array<float, kParts> totals_{};
};

class NextItems final : public SourceOf<NextItems> {
 public:
  void Fields(auto& serializer) { serializer.Rows(Side::kItems, by_item_); }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* tally) const override {
    if (tally == nullptr || context.history.empty()) return nullptr;
    return std::make_unique<SequelFinder>(context, by_item_,
                                          static_cast<const SequelTally&>(*tally));
  }

  std::unique_ptr<LiveTally> NewTally(const ListModel& model,
                                      const LiveTally* below) const override {
    if (model.trends.timeless) return nullptr;
    return std::make_unique<SequelTally>(model, static_cast<const SequelTally*>(below));
  }

  void Fit(const SourceData& data, const ListModel& model, const LiveTally* tally,
           Monitor& /*monitor*/) override {
    if (!data.carries_forward()) by_item_.clear();
    if (tally == nullptr) return;
    by_item_.resize(data.likes.size());
    const auto& counted = static_cast<const SequelTally&>(*tally);
    for (const auto& [item, later] : counted.by_item()) {
      Sequels all = by_item_[item];
      all.insert(all.end(), later.begin(), later.end());
      const std::span<const Sequel> kept = counted.Remembered(all, model.clock.reading);
      by_item_[item] = Sequels(kept.begin(), kept.end());
    }
  }

  void RenumberItems(const Renumbering& items) override {
    items.MoveRows(by_item_);
    for (Sequels& sequels : by_item_) items.Rename(sequels, &Sequel::item);
  }

  bool IsConsistent(size_t items) const override {
    return (by_item_.empty() || by_item_.size() == items) &&
           std::ranges::all_of(by_item_ | std::views::join, [&](const Sequel& sequel) {
             return sequel.item < items && std::isfinite(sequel.clock + sequel.weight);
           });
  }

 private:
  std::vector<Sequels> by_item_;
};

}  // namespace

SourceKind NextItemSource() {
  return SourceKind::Of<NextItems>("next", {{"last"},
                                            {"last_fast"},
                                            {"last_any"},
                                            {"earlier"},
                                            {"earlier_fast"},
                                            {"last_lift", 0.5F},
                                            {"last_fast_lift"},
                                            {"last_any_lift", 0.5F},
                                            {"earlier_lift", 0.25F},
                                            {"earlier_fast_lift"},
                                            {"evidence"}});
}

}  // namespace gingham
