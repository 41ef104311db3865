#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kProbability, kRating };

// Offers nothing, and tells the ranker what the user would make of an item.
class Liking final : public Finder {
 public:
  static bool Suits(const ListContext& context) {
    return !context.index.predictor.scale.likes_only();
  }

  explicit Liking(const ListContext& context)
      : fold_in_(context.index.fold_in), scorer_(context.index.predictor, context.user) {}

  void Describe(uint32_t item, std::span<float> features) const override {
    const RatingScale& scale = fold_in_.predictor().scale;
    const Guess guess = scorer_.Predict(fold_in_.ProfileOf(Side::kItems, item));
    features[kProbability] = std::log(static_cast<float>(guess.like_probability) + 0.01F);
    features[kRating] = static_cast<float>((guess.rating - scale.mean) / scale.spread);
  }

 private:
  const FoldIn& fold_in_;
  Scorer scorer_;
};

}  // namespace

SourceKind LikingSource() {
  return SourceKind::Of<Stateless<Liking>>("liking", {{"probability", 1}, {"rating"}});
}

}  // namespace gingham
