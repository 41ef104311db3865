#include "core/descriptions/described_prior.h"

#include <numeric>

#include "core/base/parallel.h"

namespace gingham {
namespace {

constexpr size_t kStandIns = 8;
// The stand-ins' weights are squared likenesses. If they add up to this, they count for half.
constexpr float kHalfTrusted = 0.25F;

}  // namespace

std::optional<DescribedPrior> DescribedPrior::Of(uint32_t row, uint32_t ratings,
                                                 const Descriptions& descriptions,
                                                 const FoldIn& fold_in) {
  WeightedDescription own;
  if (ratings >= kRatingsToStandAlone || !descriptions.Read(row, own)) return std::nullopt;
  DescribedPrior prior{
      descriptions.MostLike(own, kStandIns, [=](uint32_t other) { return other != row; })};
  float total = 0;
  for (auto& [other, weight] : prior.stand_ins) {
    weight *= weight * Reliability(fold_in.ProfileOf(Side::kItems, other).degree);
    total += weight;
  }
  if (total < kHalfTrusted / 100) return std::nullopt;
  for (Ranked& each : prior.stand_ins) each.score /= total;
  const float left = 1 - static_cast<float>(ratings) / kRatingsToStandAlone;
  prior.share = left * left * total / (total + kHalfTrusted);
  return prior;
}

Placement DescribedPrior::Apply(const Profile& rated, const FoldIn& fold_in) const {
  const Predictor& predictor = fold_in.predictor();
  const Profile average = fold_in.ProfileOf(Side::kItems, kNewRow);
  // The stand-ins' mean row less the average item's, times the share.
  const auto shift = [&](const float* Profile::* part, size_t cols) {
    Dense sum(1, cols);
    for (const auto& [row, weight] : stand_ins) {
      const float* own = predictor.ProfileOf(Side::kItems, row).*part;
      for (size_t k = 0; k < cols; ++k) sum[0][k] += share * weight * (own[k] - (average.*part)[k]);
    }
    return sum;
  };
  Placement placed;
  placed.interest = shift(&Profile::interest, predictor.interest.items.cols());
  for (size_t k = 0; k < placed.interest.cols(); ++k) placed.interest[0][k] += rated.interest[k];

  const Dense taste = shift(&Profile::taste, predictor.taste.cols());
  placed.taste = Dense(2, taste.cols());
  for (size_t k = 0; k < taste.cols(); ++k) {
    placed.taste[0][k] = rated.taste[k] + taste[0][k];
    placed.taste[1][k] = rated.taste_variance[k];
  }

  // By Bayes' rule, with one prior exchanged for the other.
  placed.posterior = shift(&Profile::posterior, predictor.posterior.items.cols());
  const std::span<float> chances = placed.posterior[0];
  for (size_t k = 0; k < chances.size(); ++k)
    chances[k] = rated.posterior[k] * (1 + chances[k] / (average.posterior[k] + 1e-9F)) + 1e-30F;
  const float total = std::reduce(chances.begin(), chances.end());
  for (float& chance : chances) chance /= total;

  Profile& profile = placed.profile = rated;
  profile.posterior = placed.posterior.data();
  profile.taste = placed.taste.data(0);
  profile.taste_variance = placed.taste.data(1);
  profile.interest = placed.interest.data();
  for (const auto& [row, weight] : stand_ins) {
    profile.offset += share * weight * predictor.offsets.items[row];
    profile.like_offset += share * weight * predictor.like_offsets.items[row];
  }
  return placed;
}

std::vector<uint32_t> ApplyDescribedPriors(std::vector<uint32_t> items,
                                           const Descriptions& descriptions, Predictor& predictor,
                                           const Monitor& monitor) {
  const std::vector<uint32_t>& degrees = predictor.degrees.items;
  std::erase_if(items, [&](uint32_t item) { return degrees[item] >= kRatingsToStandAlone; });
  // Each item may stand in for others, so none is changed until all have been placed.
  std::vector<std::optional<Placement>> placed(items.size());
  {
    const FoldIn fold_in(predictor, {});
    ParallelFor(items.size(), 256, [&](size_t begin, size_t end) {
      monitor.Check();
      for (size_t i = begin; i < end; ++i) {
        if (const auto prior =
                DescribedPrior::Of(items[i], degrees[items[i]], descriptions, fold_in))
          placed[i] = prior->Apply(predictor.ProfileOf(Side::kItems, items[i]), fold_in);
      }
    });
  }
  std::vector<uint32_t> changed;
  for (size_t i = 0; i < items.size(); ++i) {
    const std::optional<Placement>& own = placed[i];
    if (!own) continue;
    const uint32_t item = changed.emplace_back(items[i]);
    std::ranges::copy(own->posterior[0], predictor.posterior.items.data(item));
    if (!predictor.taste.is_blank())
      std::ranges::copy(own->taste[0], predictor.taste.means.items.data(item));
    predictor.offsets.items[item] = own->profile.offset;
    predictor.like_offsets.items[item] = own->profile.like_offset;
  }
  return changed;
}

}  // namespace gingham
