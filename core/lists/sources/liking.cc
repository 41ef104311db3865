#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// Offers nothing, and tells the ranker what the user would make of an item.
class Liking final : public ListSource {
 public:
  explicit Liking(const ListContext& context)
      : scale_(context.index.predictor.scale), scorer_(context.index.predictor, context.user) {}

  void Describe(uint32_t /*item*/, const Profile& profile, float* features) const override {
    if (scale_.likes_only()) return;
    const Guess guess = scorer_.Predict(profile);
    features[0] = std::log(static_cast<float>(guess.like_probability) + 0.01F);
    features[1] = static_cast<float>((guess.rating - scale_.mean) / scale_.spread);
  }

 private:
  const RatingScale& scale_;
  Scorer scorer_;
};

}  // namespace

SourceKind LikingSource() { return {MakeSource<Liking>, {1, 0}}; }

}  // namespace gingham
