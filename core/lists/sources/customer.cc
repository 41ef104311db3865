#include "core/lists/source.h"

namespace gingham {
namespace {

enum : uint8_t { kMatch, kCosine, kHistory };

// Offers nothing, and tells how well an item suits the user whose basket it is. That is all that a
// basket's list takes from the user's history, so the basket leads.
class Customer final : public Finder {
 public:
  static bool Suits(const ListContext& context) {
    return context.customer.value_or(Profile()).degree > 0;
  }

  explicit Customer(const ListContext& context)
      : factors_(context.index.predictor.interest.items),
        user_(context.customer.value_or(Profile())),
        squares_(kernels::Dot(user_.interest, user_.interest, factors_.stride())) {}

  void Describe(uint32_t item, std::span<float> features) const override {
    features[kHistory] = std::log1p(static_cast<float>(user_.degree)) / 3;
    if (item >= factors_.rows()) return;
    const float* own = factors_.data(item);
    const float dot = kernels::Dot(user_.interest, own, factors_.stride());
    features[kMatch] = dot;
    features[kCosine] =
        dot / std::sqrt(squares_ * kernels::Dot(own, own, factors_.stride()) + 1e-12F);
  }

 private:
  const Dense& factors_;
  Profile user_;
  float squares_;
};

}  // namespace

SourceKind CustomerSource() {
  return SourceKind::Of<Stateless<Customer>>("customer",
                                             {{"match"}, {"cosine", 0, 0, 0.5F}, {"history"}});
}

}  // namespace gingham
