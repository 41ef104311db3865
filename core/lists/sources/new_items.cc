#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kFittedRatings, kAge, kUnrated };

// The items that were first rated most recently.
class NewItems final : public Finder {
 public:
  static bool Suits(const ListContext& /*context*/) { return true; }

  explicit NewItems(const ListContext& context)
      : index_(context.index), trends_(context.trends()), scale_(context.counts.clock().scale()) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    Append(trends_.Top(kBirth, depth / 2, eligible), items);
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const ItemCounts& own = trends_.CountsOf(item);
    const uint32_t degree = item < index_.items() ? index_.predictor.degrees.items[item] : 0;
    features[kFittedRatings] = std::log(1 + scale_ * static_cast<float>(degree));
    if (index_.uses_times()) features[kAge] = std::log(1 + trends_.Age(own));
    features[kUnrated] = degree == 0 && own.counts[kBirth] == kUnborn ? 1 : 0;
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const float age = trends_.Age(trends_.CountsOf(item));
    const bool young = index_.uses_times() && age * trends_.saved().rates[kMediumLikes] < 1;
    return young || item >= index_.items() ? std::optional(Reason{Reason::kNew}) : std::nullopt;
  }

 private:
  const ListIndex& index_;
  const Trends& trends_;
  float scale_;
};

}  // namespace

SourceKind NewItemSource() {
  return SourceKind::Of<Stateless<NewItems>>("new", {{"fitted_ratings"}, {"age"}, {"unrated"}});
}

}  // namespace gingham
