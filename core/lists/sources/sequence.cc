#include <algorithm>
#include <array>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// Offers nothing, and tells how well an item follows the user's last ones in the low-rank fit of
// the followers. That fills the gaps where histories are short, and few items have followed any
// one.
class Sequence final : public ListSource {
 public:
  explicit Sequence(const ListContext& context)
      : later_(context.index.model.later), sums_(2, later_.cols()) {
    const Dense& earlier = context.index.model.earlier;
    ForEachRecent(context, [&](uint32_t item, float affinity, float fast, float slow) {
      for (size_t k = 0; item < earlier.rows() && k < earlier.cols(); ++k) {
        sums_[0][k] += affinity * fast * earlier[item][k];
        sums_[1][k] += affinity * slow * earlier[item][k];
      }
    });
    for (const size_t i : {0, 1})
      squares_[i] = kernels::Dot(sums_.data(i), sums_.data(i), sums_.stride());
  }

  void Describe(uint32_t item, const Profile& /*profile*/, float* features) const override {
    if (item >= later_.rows() || squares_[1] == 0) return;
    const float* own = later_.data(item);
    const float own_squares = kernels::Dot(own, own, later_.stride());
    std::array<float, 2> dots{};
    kernels::Dots(TableOf(sums_), dots.size(), own, dots.data());
    for (const size_t i : {0, 1}) {
      features[i] = SignedLog(300 * dots[i]);
      features[2 + i] = dots[i] / std::sqrt(own_squares * squares_[i] + 1e-12F);
    }
  }

 private:
  const Dense& later_;
  Dense sums_;  // With fast and with slow weights.
  std::array<float, 2> squares_{};
};

}  // namespace

SourceKind SequenceSource() { return {MakeSource<Sequence>, {0, 0, 0, 0}}; }

}  // namespace gingham
