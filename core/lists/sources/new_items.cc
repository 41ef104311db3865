#include <algorithm>
#include <cmath>

#include "core/lists/source.h"

namespace gingham {
namespace {

// The items that were first rated most recently.
class NewItems final : public ListSource {
 public:
  explicit NewItems(const ListContext& context) : context_(context) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::ranges::copy(context_.trends.Top(kBirth, depth / 2, eligible), std::back_inserter(items));
  }

  void Describe(uint32_t item, const Profile& profile, float* features) const override {
    features[0] = std::log(1 + static_cast<float>(profile.degree));  // How well the model knows it.
    if (context_.index.uses_times()) features[1] = std::log(1 + context_.trends.Age(item));
  }

  std::optional<Reason> Explain(uint32_t item) const override {
    const Trends& trends = context_.trends;
    const bool young =
        context_.index.uses_times() && trends.Age(item) * trends.base().rates[kMediumLikes] < 1;
    return young || item >= context_.index.items() ? std::optional(Reason{Reason::kNew})
                                                   : std::nullopt;
  }

 private:
  const ListContext& context_;
};

}  // namespace

SourceKind NewItemSource() { return {MakeSource<NewItems>, {0, 0}}; }

}  // namespace gingham
