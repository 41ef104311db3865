#include <absl/container/flat_hash_map.h>

#include "core/lists/source.h"
#include "core/model/grouping.h"

namespace gingham {
namespace {

enum : uint8_t {
  kMet,
  kTimes,
  kFast,
  kSlow,
  kShareOfVisits,
  kVisitsSince,
  kClockSince,
  kAffinity,
  kItemRate,
};

// The items that the user has met, by how often and how lately. A visit here is a time at which the
// user did anything, such as a purchase of several items.
class MetBefore final : public Finder {
 public:
  MetBefore(const ListContext& context, std::span<const KnownRating> interactions,
            std::span<const float> rates)
      : clock_(context.counts.clock()), rates_(rates) {
    float fast = 1;
    float slow = 1;
    for (size_t i = interactions.size(); i-- > 0;) {
      const auto& [item, value, time_ms] = interactions[i];
      if (i + 1 < interactions.size() && time_ms != interactions[i + 1].time_ms)
        ++visits_, fast *= 0.6F, slow *= 0.92F;
      if (item == kNewRow) continue;
      const float affinity = Affinity(context.index.predictor.scale, value);
      const auto [entry, is_new] = habits_.try_emplace(item, Habit{affinity, time_ms, visits_});
      Habit& habit = entry->second;
      if (!is_new && habit.first_visit == visits_) continue;
      habit.first_visit = visits_;
      habit.times += 1;
      habit.fast += fast;
      habit.slow += slow;
    }
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    for (const auto& [item, habit] : habits_) {
      if (habit.affinity > 0) all.push_back({item, habit.slow + habit.fast / 2 + habit.times / 8});
    }
    Append(BestOf(std::move(all), 3 * depth, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const auto found = habits_.find(item);
    if (found == habits_.end()) return;
    const Habit& habit = found->second;
    features[kMet] = 1;
    features[kTimes] = std::log(habit.times);
    features[kFast] = habit.fast;
    features[kSlow] = std::log1p(habit.slow);
    features[kShareOfVisits] = habit.times / (habit.first_visit + 1);
    features[kVisitsSince] = std::log1p(habit.last_visit) / 2;
    features[kClockSince] = std::log1p(clock_.Since(habit.last_ms)) / 5;
    features[kAffinity] = habit.affinity;
    if (item < rates_.size()) features[kItemRate] = std::log1p(rates_[item]);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const auto found = habits_.find(item);
    if (found == habits_.end() || found->second.affinity <= 0) return std::nullopt;
    return Reason{Reason::kAgain};
  }

 private:
  // Visits are counted back from the latest, which is 1.
  struct Habit {
    float affinity = 0;
    int64_t last_ms = 0;
    float last_visit = 0;
    float first_visit = 0;
    // The visits that had the item, and the same with weights that fall with age.
    float times = 0;
    float fast = 0;
    float slow = 0;
  };

  const TrendClock& clock_;
  std::span<const float> rates_;
  float visits_ = 1;
  absl::flat_hash_map<uint32_t, Habit> habits_;
};

class Repeats final : public SourceOf<Repeats> {
 public:
  void Fields(auto& serializer) {
    serializer.Rows(Side::kItems, rates_);
    serializer.Since(3, mean_);
  }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* /*tally*/) const override {
    if (!context.interactions) return nullptr;
    return std::make_unique<MetBefore>(context, *context.interactions, rates_);
  }

  void Fit(const SourceData& data, const ListModel& /*model*/, const LiveTally* /*tally*/,
           Monitor& /*monitor*/) override {
    constexpr float kPriorUsers = 5;
    constexpr uint32_t kMostRepeats = 10;  // For one user, who would otherwise set an item's rate.
    if (data.carries_forward()) {  // The rates move slowly, so only new items are given theirs.
      std::ranges::replace(rates_, 0.0F, mean_);
      return;
    }
    rates_.clear();
    if (data.interactions.size() == data.log.size()) return;
    struct Pair {  // An item's, with the user whose entries are being read.
      uint32_t user = kNoPlace;
      uint32_t repeats = 0;
      int64_t last_ms = 0;
    };
    std::vector<Pair> pairs(data.likes.size());
    std::vector<float> users(pairs.size());
    rates_.resize(pairs.size());
    double all_pairs = 1;
    double repeats = 0;
    ForEachByUser(data.interactions, data.labels.size(), [&](const TimedEntry& entry) {
      Pair& pair = pairs[entry.item];
      if (pair.user != entry.user)
        pair = {entry.user, 0, entry.time_ms}, ++users[entry.item], ++all_pairs;
      if (std::exchange(pair.last_ms, entry.time_ms) == entry.time_ms ||
          ++pair.repeats > kMostRepeats)
        return;
      ++rates_[entry.item];
      ++repeats;
    });
    if (data.changes == nullptr) mean_ = static_cast<float>(repeats / all_pairs);
    for (size_t item = 0; item < rates_.size(); ++item)
      rates_[item] = (rates_[item] + kPriorUsers * mean_) / (users[item] + kPriorUsers);
  }

  void RenumberItems(const Renumbering& items) override { items.MoveRows(rates_); }

 private:
  // By item, the times that users came back to it over the number who met it. An item with few
  // users is drawn towards the mean. It is empty if nobody came back.
  std::vector<float> rates_;
  float mean_ = 0;
};

}  // namespace

SourceKind RepeatSource() {
  return SourceKind::Of<Repeats>("repeats", {{"met", 0.25F},
                                             {"times", 0.5F},
                                             {"fast"},
                                             {"slow", 0.5F},
                                             {"share_of_visits"},
                                             {"visits_since"},
                                             {"clock_since"},
                                             {"affinity", 0.25F},
                                             {"item_rate"}});
}

}  // namespace gingham
