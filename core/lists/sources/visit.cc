#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kConstant, kHistory, kPresent, kAway, kFeatures };

// Offers nothing, and describes the user instead of the item. These features let the ranker trust
// each source more for some users than for others.
class Visit final : public Finder {
 public:
  static bool Suits(const ListContext& /*context*/) { return true; }

  explicit Visit(const ListContext& context) {
    const std::span<const KnownRating> history = context.history;
    features_[kConstant] = 1;
    // These stay within a range of about 2, so that an unusual user does not throw the ranker off.
    features_[kHistory] = std::log1p(static_cast<float>(context.user.degree)) / 3;
    if (history.empty() || !context.index.uses_times()) return;
    const float away = std::log1p(context.counts.clock().Since(history.back().time_ms));
    features_[kPresent] = 1 / (1 + away);
    features_[kAway] = away / 5;
  }

  void Describe(uint32_t /*item*/, std::span<float> features) const override {
    std::ranges::copy(features_, features.begin());
  }

 private:
  std::array<float, kFeatures> features_{};
};

}  // namespace

SourceKind VisitSource() {
  return SourceKind::Of<Stateless<Visit>>("visit",
                                          {{"constant"}, {"history"}, {"present"}, {"away"}});
}

}  // namespace gingham
