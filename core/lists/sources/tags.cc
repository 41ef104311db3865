#include <absl/container/flat_hash_map.h>

#include "core/lists/source.h"

namespace gingham {
namespace {

// Items whose tags are like those of the user's history: all of it, and its latest part.
class TagMatch final : public Finder {
 public:
  static bool Suits(const ListContext& context) {
    return !context.index.tags.empty() && !context.history.empty();
  }

  explicit TagMatch(const ListContext& context) : context_(context), index_(context.index.tags) {
    for (const KnownRating& rating : context.history)
      Add(rating.row, kWhole, Affinity(context.index.predictor.scale, rating.value));
    if (context.index.uses_times()) {
      ForEachRecent(context, [&](const RecentRating& rating) {
        Add(rating.item, kFast, rating.affinity * rating.fast);
        Add(rating.item, kSlow, rating.affinity * rating.slow);
      });
    }
    for (const auto& [tag, sums] : sums_) tags_.push_back(tag);
    std::ranges::sort(tags_);  // So that rounding is repeatable.
    for (const uint32_t tag : tags_) {
      for (size_t part = 0; part < kParts; ++part)
        lengths_[part] += std::pow(sums_[tag][part], 2.0F);
    }
    for (float& length : lengths_) length = std::sqrt(length) + 1e-6F;
  }

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    constexpr size_t kTagsTried = 4;
    constexpr size_t kItemsTried = 200;  // For each of them, with the most rated first.
    std::vector<Ranked> tags;
    for (const auto& [tag, sums] : sums_) {
      const float weight = Mixed(sums);
      if (weight > 0) tags.push_back({tag, weight});
    }
    std::vector<Ranked> fitted;
    for (const Ranked& tag : BestOf(std::move(tags), kTagsTried)) {
      const std::span<const uint32_t> all = index_.ItemsWith(tag.row);
      for (const uint32_t item : all.first(std::min(kItemsTried, all.size()))) {
        const auto degree = static_cast<float>(context_.index.predictor.degrees.items[item]);
        fitted.push_back({item, Mixed(Dots(item)) * std::log1p(degree)});
      }
    }
    std::ranges::sort(fitted, {}, &Ranked::row);
    fitted.erase(std::ranges::unique(fitted, {}, &Ranked::row).begin(), fitted.end());
    Append(BestOf(std::move(fitted), depth, eligible), items);
    if (context_.unfitted == nullptr || sums_.empty()) return;
    std::vector<Ranked> unrated;
    for (const uint32_t item : context_.unfitted->unrated) {
      if (const float match = Mixed(Dots(item)); match > 0) unrated.push_back({item, match});
    }
    Append(BestOf(std::move(unrated), depth / 3, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const Sums dots = Dots(item);
    for (size_t part = 0; part < kParts; ++part) features[part] = 3 * dots[part] / lengths_[part];
    features[kParts] = SignedLog(dots[kWhole]);
  }

  // Names the liked item whose tags are most like this one's.
  std::optional<Reason> Explain(uint32_t item) const override {
    std::vector<uint32_t> spare;
    const std::span<const uint32_t> tags = context_.TagsOf(item, spare);
    std::optional<Reason> reason;
    float best = 0.3F;
    for (const KnownRating& rating : context_.history) {
      const float cosine = index_.Cosine(tags, context_.TagsOf(rating.row, spare_));
      if (cosine < best || rating.row == item || !context_.IsLike(rating.value)) continue;
      best = cosine;
      reason = {Reason::kItem, rating.row};
    }
    return reason;
  }

 private:
  enum Part : uint8_t { kWhole, kFast, kSlow, kParts };
  using Sums = std::array<float, kParts>;

  void Add(uint32_t item, Part part, float weight) {
    const std::span<const uint32_t> tags = context_.TagsOf(item, spare_);
    const float unit = weight / index_.Length(tags);
    for (const uint32_t tag : tags) sums_[tag][part] += unit * index_.Weight(tag);
  }

  // Of the item's unit vector with each of the user's.
  Sums Dots(uint32_t item) const {
    const std::span<const uint32_t> tags = context_.TagsOf(item, spare_);
    const float length = index_.Length(tags);
    Sums dots{};
    for (const uint32_t tag : tags) {
      const auto found = sums_.find(tag);
      for (size_t part = 0; found != sums_.end() && part < kParts; ++part)
        dots[part] += found->second[part] * index_.Weight(tag) / length;
    }
    return dots;
  }

  float Mixed(const Sums& sums) const {
    return sums[kWhole] / lengths_[kWhole] + sums[kFast] / lengths_[kFast];
  }

  const ListContext& context_;
  const TagIndex& index_;
  absl::flat_hash_map<uint32_t, Sums> sums_;  // By tag.
  std::vector<uint32_t> tags_;
  Sums lengths_{};
  mutable std::vector<uint32_t> spare_;
};

}  // namespace

SourceKind TagSource() {
  return SourceKind::Of<Stateless<TagMatch>>(
      "tags", {{"whole_cosine", 0.5F}, {"fast_cosine", 0.05F}, {"slow_cosine", 0.05F}, {"whole"}});
}

}  // namespace gingham
