#include "core/lists/sources/context.h"

#include "core/lists/counts/tag_counts.h"
#include "core/lists/source.h"

// What is liked on occasions with this one's tags.
//
// An item's lift within a tag is its likes there, over those that its share of all likes would
// give. Lifts are taken to be Gamma distributed, with a variance that a run measures for each tag.
// So a tag that makes no difference has lifts near 1, however its counts fall by chance.

namespace gingham {
namespace {

constexpr std::string_view kName = "context";
constexpr size_t kLeaders = 512;  // For each tag.
constexpr float kUsualVariance = 0.25F;

BySpeed RatesOf(const ListModel& model) {
  BySpeed rates{};
  if (!model.trends.timeless) std::copy_n(model.trends.rates.begin(), rates.size(), rates.begin());
  return rates;
}

BySpeed operator+(BySpeed a, const BySpeed& b) {
  for (size_t speed = 0; speed < a.size(); ++speed) a[speed] += b[speed];
  return a;
}

// An item's likes on all occasions. With no times, nothing fades.
BySpeed LikesOf(const Trends& trends, uint32_t item) {
  const ItemCounts& own = trends.CountsOf(item);
  BySpeed likes{};
  for (size_t speed = 0; speed < likes.size(); ++speed)
    likes[speed] = trends.Count(trends.saved().timeless ? kAllLikes : Counter(speed), own);
  return likes;
}

// One tag as it is now.
struct LiveTag {
  BySpeed LikesOf(uint32_t item, float now, const BySpeed& rates) const {
    const FadingLikes* live = FindIn(layers, item);
    const BySpeed likes = live != nullptr ? live->At(now, rates) : BySpeed();
    const auto saved = std::ranges::lower_bound(leaders, item, {}, &SavedTag::Item::item);
    if (saved == leaders.end() || saved->item != item) return likes;
    return likes + saved->likes.At(now, rates);
  }

  uint64_t hash = 0;
  float shape = 1 / kUsualVariance;
  std::span<const SavedTag::Item> leaders;
  std::vector<const TagTally::Tag*> layers;
  BySpeed total{};
  BySpeed share{};  // Of all likes.
};

enum : uint8_t { kLifts, kShares = kLifts + 3, kHighest = kShares + 3, kLowest, kEvidence };

class TagLifts final : public Finder {
 public:
  TagLifts(const ListContext& context, std::span<const SavedTag> saved, const FadingLikes& total,
           const LiveTally* live)
      : trends_(context.trends()),
        rates_(RatesOf(context.index.model)),
        now_(static_cast<float>(context.counts.clock().now())) {
    const auto& tally = static_cast<const TagTally&>(*live);
    const BySpeed all = total.At(now_, rates_) + tally.total().At(now_, rates_);
    for (const uint64_t hash : context.tags) {
      LiveTag tag{.hash = hash, .layers = tally.LayersOf(hash)};
      if (!tag.layers.empty()) tag.total = tag.layers[0]->total.At(now_, rates_);
      const auto own = std::ranges::lower_bound(saved, hash, {}, &SavedTag::hash);
      if (own != saved.end() && own->hash == hash) {
        tag.shape = 1 / own->variance;
        tag.leaders = own->leaders;
        tag.total = tag.total + own->total.At(now_, rates_);
      }
      if (tag.total[kSlowLikes] == 0) continue;
      for (size_t speed = 0; speed < all.size(); ++speed)
        tag.share[speed] = tag.total[speed] / (all[speed] + 1e-9F);
      evidence_ += std::log1p(tag.total[kMediumLikes]) / 10;
      tags_.push_back(std::move(tag));
    }
  }

  bool empty() const { return tags_.empty(); }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    for (const LiveTag& tag : tags_) {
      // A top item was either at the top in the model, or has been liked since.
      std::vector<Ranked> saved;
      std::vector<Ranked> live;
      for (const auto& [item, likes] : tag.leaders) saved.push_back({item, Lately(likes)});
      for (const TagTally::Tag* layer : tag.layers) {
        for (const auto& [item, likes] : layer->items) {
          if (layer == tag.layers[0] || FindIn(tag.layers, item) == &likes)
            live.push_back({item, Lately(likes)});
        }
      }
      const size_t count = 1 + depth / tags_.size();
      Append(BestOf(std::move(saved), count, eligible), items);
      Append(BestOf(std::move(live), count, eligible), items);
    }
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const BySpeed overall = LikesOf(trends_, item);
    for (const LiveTag& tag : tags_) {
      const BySpeed likes = tag.LikesOf(item, now_, rates_);
      for (size_t speed = 0; speed < likes.size(); ++speed) {
        const float lift = LogLift(tag, likes, overall, speed);
        features[kLifts + speed] += lift;
        features[kShares + speed] += std::log(1 + 200 * likes[speed] / (tag.total[speed] + 10)) /
                                     static_cast<float>(tags_.size());
        if (speed != kMediumLikes) continue;
        features[kHighest] = std::max(features[kHighest], lift);
        features[kLowest] = std::min(features[kLowest], lift);
      }
    }
    features[kEvidence] = evidence_ / static_cast<float>(tags_.size());
  }

  // The log of the product of its lifts at this speed. Fast counts are small, so each lift is drawn
  // towards that at the next slower speed.
  float LogLiftAt(size_t fastest, uint32_t item) const {
    const BySpeed overall = LikesOf(trends_, item);
    float sum = 0;
    for (const LiveTag& tag : tags_) {
      const BySpeed likes = tag.LikesOf(item, now_, rates_);
      float lift = std::exp(LogLift(tag, likes, overall, kSlowLikes));
      const float shape = std::max(tag.shape, 1 / kUsualVariance);
      for (size_t speed = kSlowLikes; speed-- > fastest && !trends_.saved().timeless;)
        lift = (likes[speed] + shape) / (tag.share[speed] * overall[speed] + shape / lift);
      sum += std::log(lift);
    }
    return sum;
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const BySpeed overall = LikesOf(trends_, item);
    std::optional<Reason> reason;
    float best = std::log(1.2F);
    for (const LiveTag& tag : tags_) {
      const BySpeed likes = tag.LikesOf(item, now_, rates_);
      const float lift = std::max(LogLift(tag, likes, overall, kMediumLikes),
                                  LogLift(tag, likes, overall, kSlowLikes));
      if (lift > best) best = lift, reason = Reason{.kind = Reason::kContext, .tag = tag.hash};
    }
    return reason;
  }

 private:
  static float LogLift(const LiveTag& tag, const BySpeed& likes, const BySpeed& overall,
                       size_t speed) {
    return std::log((likes[speed] + tag.shape) / (tag.share[speed] * overall[speed] + tag.shape));
  }

  // The log of the count at the medium speed.
  float Lately(const FadingLikes& likes) const {
    return std::log2(likes.counts[kMediumLikes]) + rates_[kMediumLikes] * (likes.clock - now_);
  }

  const Trends& trends_;
  BySpeed rates_;
  float now_;
  std::vector<LiveTag> tags_;
  float evidence_ = 0;
};

class TagTrends final : public SourceOf<TagTrends> {
 public:
  void Fields(auto& serializer) { serializer(total_, tags_); }

  std::unique_ptr<Finder> FinderFor(const ListContext& context,
                                    const LiveTally* tally) const override {
    if (context.tags.empty()) return nullptr;
    auto finder = std::make_unique<TagLifts>(context, tags_, total_, tally);
    return finder->empty() ? nullptr : std::move(finder);
  }

  std::unique_ptr<LiveTally> NewTally(const ListModel& model,
                                      const LiveTally* below) const override {
    return std::make_unique<TagTally>(RatesOf(model), static_cast<const TagTally*>(below));
  }

  void Fit(const SourceData& data, const ListModel& model, const LiveTally* live,
           Monitor& /*monitor*/) override {
    const TagTally untimed = model.trends.timeless ? CountAll(data) : TagTally({}, nullptr);
    const TagTally& tally = model.trends.timeless ? untimed : static_cast<const TagTally&>(*live);
    const bool carries = data.carries_forward() && !model.trends.timeless;
    if (!carries) total_ = {}, tags_.clear();
    Join(tally.total(), tally.rates(), total_);
    if (model.trends.timeless) {
      double likes = 0;
      for (const ItemCounts& item : model.trends.items) likes += item.counts[kAllLikes];
      total_.counts.fill(static_cast<float>(likes));
    }
    if (tally.own_tags().empty()) return;
    const TrendIndex index(model.trends, model.clock.reading);
    const Trends trends(index, nullptr, model.clock.reading);
    std::vector<SavedTag> earlier = std::exchange(tags_, {});
    for (auto [hash, tag] : tally.own_tags()) {
      const auto saved = std::ranges::lower_bound(earlier, hash, {}, &SavedTag::hash);
      if (saved != earlier.end() && saved->hash == hash) {
        Join(saved->total, tally.rates(), tag.total);
        for (const auto& [item, likes] : saved->leaders)
          Join(likes, tally.rates(), tag.items[item]);
      }
      tags_.push_back(Summarize(hash, tag, trends, model.clock.reading, tally.rates()));
    }
    for (SavedTag& tag : earlier) {
      if (!tally.own_tags().contains(tag.hash)) tags_.push_back(std::move(tag));
    }
    std::ranges::sort(tags_, {}, &SavedTag::hash);
  }

  void RenumberItems(const Renumbering& items) override {
    for (SavedTag& tag : tags_) items.Rename(tag.leaders, &SavedTag::Item::item);
  }

  bool IsConsistent(size_t items) const override {
    const auto is_sound = [](const FadingLikes& likes) {
      return std::isfinite(likes.clock) &&
             std::ranges::all_of(likes.counts, [](float n) { return n >= 0 && std::isfinite(n); });
    };
    return is_sound(total_) && std::ranges::all_of(tags_, [&](const SavedTag& tag) {
             return tag.variance > 0 && is_sound(tag.total) &&
                    std::ranges::all_of(tag.leaders, [&](const SavedTag::Item& leader) {
                      return leader.item < items && is_sound(leader.likes);
                    });
           });
  }

 private:
  static void Join(const FadingLikes& more, const BySpeed& rates, FadingLikes& sum) {
    const float now = std::max(more.clock, sum.clock);
    sum.Add(now, rates, more.At(now, rates));
  }

  // With no times. A pair counts once for each run of its acts that have the same tags.
  static TagTally CountAll(const SourceData& data) {
    TagTally tally({}, nullptr);
    if (data.tags == nullptr || data.tags->empty()) return tally;
    const auto pair_of = [](const Entry& entry) { return std::pair(entry.user, entry.item); };
    for (uint32_t user = 0; user < data.labels.size(); ++user) {
      const OccasionTags::Act* last = nullptr;
      for (const OccasionTags::Act& act : data.tags->ActsOf(user)) {
        const bool repeats = last != nullptr && last->item == act.item && last->set == act.set;
        last = &act;
        if (!repeats && data.predictor.scale.IsLike(act.value) &&
            !std::ranges::binary_search(data.held_out, std::pair(user, act.item), {}, pair_of))
          tally.Add(0, act.item, data.tags->TagsOf(act), {1, 1, 1});
      }
    }
    return tally;
  }

  SavedTag Summarize(uint64_t hash, const TagTally::Tag& tag, const Trends& trends, float now,
                     const BySpeed& rates) const {
    constexpr double kPriorWeight = 20;  // Of the usual variance, in squared expected likes.
    constexpr float kFaded = 0.01F;
    const float share =
        tag.total.At(now, rates)[kSlowLikes] / (total_.At(now, rates)[kSlowLikes] + 1e-9F);
    std::vector<Ranked> leaders;
    for (const auto& [item, likes] : tag.items) {
      const BySpeed counts = likes.At(now, rates);
      if (counts[kSlowLikes] > kFaded)
        leaders.push_back({item, counts[kSlowLikes] + 8 * counts[kMediumLikes]});
    }
    leaders = BestOf(std::move(leaders), kLeaders);
    std::ranges::sort(leaders, {}, &Ranked::row);
    SavedTag saved{.hash = hash, .total = tag.total};
    // By the method of moments: what the squared deviations have beyond those of Poisson counts.
    double excess = kPriorWeight * kUsualVariance;
    double squares = kPriorWeight;
    for (const Ranked& leader : leaders) {
      const FadingLikes& likes =
          saved.leaders.emplace_back(leader.row, tag.items.at(leader.row)).likes;
      const double count = likes.At(now, rates)[kSlowLikes];
      const double expected = share * LikesOf(trends, leader.row)[kSlowLikes];
      excess += (count - expected) * (count - expected) - count * (1 - share);
      squares += expected * expected;
    }
    saved.variance = static_cast<float>(std::clamp(excess / squares, 0.002, 2.0));
    return saved;
  }

  FadingLikes total_;           // Of all likes.
  std::vector<SavedTag> tags_;  // By hash.
};

}  // namespace

Ordering WithinTags(const ListContext& context, Ordering likes) {
  const size_t place = PlaceOfSource(kName);
  const std::shared_ptr<const Finder> lifts =
      context.index.model.sources[place].FinderFor(context, context.counts.tally(place));
  if (!lifts) return likes;
  const auto offer = [=](size_t depth, const Eligible& eligible) {
    std::vector<Ranked> items = likes.offer(depth, eligible);
    lifts->Offer(depth * context.tags.size(), eligible, items);
    return items;
  };
  const auto value = [=, speed = context.trends().saved().trending](uint32_t item) {
    const float log_lift = static_cast<const TagLifts&>(*lifts).LogLiftAt(speed, item);
    return likes.value(item) * std::exp(std::min(30.0F, log_lift));
  };
  return {offer, value, likes.reason};
}

SourceKind ContextSource() {
  return SourceKind::Of<TagTrends>(kName, {{"fast_lift"},
                                           {"medium_lift", 0.3F, 0.3F},
                                           {"slow_lift", 0.5F, 0.7F, 0.3F},
                                           {"fast_share"},
                                           {"medium_share"},
                                           {"slow_share"},
                                           {"highest_lift"},
                                           {"lowest_lift"},
                                           {"evidence"}});
}

}  // namespace gingham
