#include "core/lists/sources/response.h"

#include "core/lists/source.h"

namespace gingham {
namespace {

// The items that the user is likeliest to choose if they are shown, and those that may turn out to
// be. Its features have no prior weights, since ShownWeights sets them.
class Response final : public Finder {
 public:
  static bool Suits(const ListContext& context) { return context.responses != nullptr; }

  explicit Response(const ListContext& context)
      : model_(context.index.model.responses), responses_(*context.responses) {}

  void Offer(size_t depth, const Eligible& eligible, std::vector<Ranked>& items) const override {
    std::vector<Ranked> all;
    const std::vector<uint32_t> pool = responses_.pool();
    all.reserve(pool.size());
    for (const uint32_t row : pool) {
      const Responses::Item item = responses_.item(row);
      const auto draw = static_cast<float>(responses_.Draw(item, model_.quality));
      all.push_back(
          {row, draw * responses_.user.Rate(item.clusters) * model_.quality.Mean(item.evidence)});
    }
    Append(BestOf(std::move(all), 2 * depth, eligible), items);
  }

  void Describe(uint32_t row, std::span<float> features) const override {
    const Responses::Item item = responses_.item(row);
    DescribeResponse(model_, responses_.user, item.clusters, item.evidence, features);
  }

  std::optional<Reason> Explain(uint32_t row) const override {
    const auto [hash, clusters, evidence] = responses_.item(row);
    if (evidence.chosen + evidence.found == 0) return Reason{Reason::kNew};
    std::array<float, kResponseFeatures> features{};
    DescribeResponse(model_, responses_.user, clusters, evidence, features);
    return Reason{features[kBlockRate] > features[kQuality] ? Reason::kCluster : Reason::kTrending};
  }

 private:
  const ResponseModel& model_;
  const Responses& responses_;
};

}  // namespace

double Responses::Draw(const Item& of, const QualityPrior& quality, double shortfall) const {
  const double draw = exploration.Draw(of.hash, [&] {
    // Besides its quality, it may be unknown whom an item suits. Its first few choices mostly tell
    // that.
    const float choices = of.evidence.chosen + of.evidence.found;
    const float spread = of.clusters != nullptr ? user.Spread(of.clusters) / (1 + choices) : 0;
    return (1.0 + 1.0 / quality.Certainty(of.evidence)) * (1 + spread) - 1;
  });
  if (draw == 1 || of.evidence.chosen + of.evidence.found > 0) return draw;
  // A ranker counts a lack of choices against an item, though nobody may have had the chance. So
  // until it has been shown a few times, its draw starts from the middle candidate's score. Any
  // longer, and the many items that are merely unknown would fill the lists.
  constexpr double kFairChance = 0.1;  // In expected choices.
  return draw * std::pow(shortfall, std::exp(-of.evidence.expected / kFairChance));
}

size_t FirstResponseFeature() {
  return std::ranges::find(FeatureNames(), "response.block_rate") - FeatureNames().begin();
}

SourceKind ResponseSource() {
  return SourceKind::Of<Stateless<Response>>("response",
                                             {{"block_rate"}, {"own_record"}, {"quality"}});
}

}  // namespace gingham
