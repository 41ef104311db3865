#include <algorithm>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// What everyone likes now, at each speed, and what they have ever liked.
class Trending final : public ListSource {
 public:
  explicit Trending(const ListContext& context)
      : trends_(context.trends),
        timed_(context.index.uses_times()),
        share_(context.index.model.learned_share) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    for (const Counter counter : {kFastLikes, kMediumLikes, kSlowLikes, kAllLikes}) {
      if (!timed_ && counter != kAllLikes) continue;
      std::ranges::copy(trends_.Top(counter, depth, eligible), std::back_inserter(items));
    }
  }

  void Describe(uint32_t item, const Profile& /*profile*/, float* features) const override {
    features[kAllLikes] = std::log(share_ * trends_.Count(kAllLikes, item) + 0.5F);
    if (!timed_) return;
    for (const Counter counter : {kFastLikes, kMediumLikes, kSlowLikes, kAttention})
      features[counter] = std::log(1 + trends_.Count(counter, item) * 20);
  }

  std::optional<Reason> Explain(uint32_t /*item*/) const override {
    return Reason{Reason::kTrending};
  }

 private:
  const Trends& trends_;
  bool timed_;
  float share_;
};

}  // namespace

SourceKind TrendingSource() { return {MakeSource<Trending>, {0, 0.05F, 0.05F, 0, 0}}; }

}  // namespace gingham
