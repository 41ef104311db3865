#include <algorithm>
#include <array>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// Offers nothing, and describes the user instead of the item. These features let the ranker trust
// each source more for some users than for others.
class Visit final : public ListSource {
 public:
  explicit Visit(const ListContext& context) {
    const std::span<const KnownRating> history = context.history;
    features_[0] = 1;
    // These stay within a range of about 2, so that an unusual user does not throw the ranker off.
    features_[1] = std::log1p(static_cast<float>(context.user.degree)) / 3;
    if (history.empty() || !context.index.uses_times()) return;
    const float away = std::log1p(context.trends.Since(history.back().time_ms));
    features_[2] = 1 / (1 + away);
    features_[3] = away / 5;
  }

  void Describe(uint32_t /*item*/, const Profile& /*profile*/, float* features) const override {
    std::ranges::copy(features_, features);
  }

 private:
  std::array<float, 4> features_{};
};

}  // namespace

SourceKind VisitSource() { return {MakeSource<Visit>, {0, 0, 0, 0}}; }

}  // namespace gingham
