#include "core/base/fetch.h"
#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kFast, kMedium, kSlow, kEver, kAnyRating, kSurge };

// What is liked now, at each speed, and what has ever been liked.
//
// A visitor's list follows everyone's likes. Any other follows those of users with a history, so
// that a crowd of ids that each come once cannot move it.
class Trending final : public Finder {
 public:
  static bool Suits(const ListContext& /*context*/) { return true; }

  explicit Trending(const ListContext& context)
      : trends_(context.trends()),
        timed_(context.index.uses_times()),
        counters_(context.audience() == kVisitor
                      ? std::array{kFastLikes, kMediumLikes, kSlowLikes}
                      : std::array{kFastRegulars, kMediumRegulars, kSlowRegulars}) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    Append(trends_.Top(kAllLikes, depth, eligible), items);
    if (!timed_) return;
    for (const Counter counter : counters_) Append(trends_.Top(counter, depth, eligible), items);
  }

  void Prefetch(std::span<const uint32_t> items) const override {
    for (const uint32_t item : items) {
      if (item < trends_.saved().items.size()) Fetch(&trends_.saved().items[item]);
    }
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const ItemCounts& own = trends_.CountsOf(item);
    features[kEver] = std::log(own.counts[kAllLikes] + 0.5F);
    if (!timed_) return;
    std::array<float, 3> counts{};
    for (const size_t speed : {kFast, kMedium, kSlow}) {
      counts[speed] = trends_.Count(counters_[speed], own);
      features[speed] = std::log(1 + 20 * counts[speed]);
    }
    features[kAnyRating] = std::log(1 + 20 * trends_.Count(kAttention, own));
    features[kSurge] = Surge(counts);
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    if (trends_.Count(kAllLikes, item) == 0) return std::nullopt;
    return Reason{Reason::kTrending};
  }

 private:
  // The log of how many times the item's share of the likes has risen above its slow share, beyond
  // what chance would do. Where nothing has ever surged it has always been 0, so a ranker that has
  // learned to ignore the fast counts still has the prior weight on this.
  float Surge(const std::array<float, 3>& counts) const {
    constexpr float kChance = 1.5;  // On the square root of a count: over three standard errors.
    const ByCounter& rates = trends_.saved().rates;
    float share = 0;
    for (const size_t speed : {kFast, kMedium}) {
      const float root = std::max(0.0F, std::sqrt(counts[speed]) - kChance);
      share = std::max(share, root * root * rates[counters_[speed]]);
    }
    const float usual = counts[kSlow] * rates[counters_[kSlow]];
    return share > usual && usual > 0 ? std::log(share / usual) : 0;
  }

  const Trends& trends_;
  bool timed_;
  std::array<Counter, 3> counters_;  // By speed.
};

}  // namespace

SourceKind TrendingSource() {
  return SourceKind::Of<Stateless<Trending>>("trending", {{"fast"},
                                                          {"medium", 0.03F, 0, 0.1F},
                                                          {"slow", 0.03F, 0, 0.1F},
                                                          {"ever", 0, 1},
                                                          {"attention"},
                                                          {"surge", 1, 1}});
}

}  // namespace gingham
