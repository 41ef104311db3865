#include <algorithm>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// What the user's cluster likes now.
class ClusterLikes final : public ListSource {
 public:
  explicit ClusterLikes(const ListContext& context)
      : trends_(context.trends),
        cluster_(context.cluster),
        // With times, the counts fade, and so are as large in a sample as in the whole.
        share_(context.index.uses_times() ? 1 : context.index.model.learned_share) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    if (cluster_)
      std::ranges::copy(trends_.Top(kClusterLikes + *cluster_, depth, eligible),
                        std::back_inserter(items));
  }

  void Describe(uint32_t item, const Profile& /*profile*/, float* features) const override {
    features[0] = std::log(1 + 5 * share_ * Likes(item));
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    return Likes(item) > 0 ? std::optional(Reason{Reason::kCluster}) : std::nullopt;
  }

 private:
  float Likes(uint32_t item) const {
    return cluster_ ? trends_.Count(kClusterLikes + *cluster_, item) : 0;
  }

  const Trends& trends_;
  std::optional<uint32_t> cluster_;
  float share_;
};

}  // namespace

SourceKind ClusterSource() { return {MakeSource<ClusterLikes>, {0}}; }

}  // namespace gingham
