#include "core/lists/source.h"

namespace gingham {
namespace {

// Offers nothing, and tells how far an item is from the user's usual ones in popularity and in age.
// Some users want best sellers or the news, and others what is obscure or old.
class Usual final : public Finder {
 public:
  static bool Suits(const ListContext& context) { return !context.history.empty(); }

  explicit Usual(const ListContext& context)
      : trends_(context.trends()), timed_(context.index.uses_times()) {
    float total = 0;
    ForEachRecent(context, [&](const RecentRating& rating) {
      const float weight = timed_ ? rating.fast + rating.slow : 1;
      const Traits traits = TraitsOf(rating.item);
      for (size_t k = 0; k < traits.size(); ++k) means_[k] += weight * traits[k];
      total += weight;
    });
    for (float& mean : means_) mean /= total;
  }

  void Describe(uint32_t item, std::span<float> features) const override {
    const Traits traits = TraitsOf(item);
    for (size_t k = 0; k < traits.size(); ++k) {
      features[2 * k] = std::max(0.0F, traits[k] - means_[k]);
      features[2 * k + 1] = std::max(0.0F, means_[k] - traits[k]);
    }
  }

 private:
  using Traits = std::array<float, 2>;

  Traits TraitsOf(uint32_t item) const {
    const ItemCounts& counts = trends_.CountsOf(item);
    return {std::log(1 + counts.counts[kAllLikes]), timed_ ? std::log(1 + trends_.Age(counts)) : 0};
  }

  const Trends& trends_;
  bool timed_;
  Traits means_{};
};

}  // namespace

SourceKind UsualSource() {
  return SourceKind::Of<Stateless<Usual>>("usual",
                                          {{"more_liked"}, {"less_liked"}, {"older"}, {"newer"}});
}

}  // namespace gingham
