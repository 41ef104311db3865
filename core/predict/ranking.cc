#include "core/predict/ranking.h"

#include <cmath>

namespace gingham {
namespace {

float Appeal(float interest, float popularity) {
  // The positive part. With std::max the compiler branches, and half of the branches go wrong.
  return (interest + std::abs(interest)) / 2 + 0.05F * popularity;
}

float Cosine(const float* a, const float* b, size_t width) {
  const float lengths = std::sqrt(kernels::Dot(a, a, width)) * std::sqrt(kernels::Dot(b, b, width));
  return lengths > 0 ? std::clamp(kernels::Dot(a, b, width) / lengths, -1.0F, 1.0F) : 0;
}

}  // namespace

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count, const Eligible& eligible) {
  const auto score = [=](uint32_t row) { return scores[row]; };
  return TopRows(scores.size(), count, score, score, eligible);
}

float RecommendationScore(const Predictor& predictor, const Scorer& scorer, const Profile& item) {
  const Terms terms = scorer.TermsFor(item);
  const auto like = static_cast<float>(std::max(1e-3, predictor.LikeProbabilityFrom(terms)));
  return Appeal(terms[kInterest], item.popularity) * std::pow(like, predictor.tuning.like_exponent);
}

std::vector<Ranked> TopItems(const Predictor& predictor, const Profile& user, size_t count,
                             const Eligible& eligible) {
  const Scorer scorer(predictor, user);
  std::vector<float> appeal(predictor.members(Side::kItems));
  kernels::Dots(TableOf(predictor.interest.items), appeal.size(), user.interest, appeal.data());
  std::ranges::transform(appeal, predictor.popularity, appeal.begin(), Appeal);
  return TopRows(
      appeal.size(), count, [&](uint32_t item) { return appeal[item]; },
      [&](uint32_t item) {
        return RecommendationScore(predictor, scorer, predictor.ProfileOf(Side::kItems, item));
      },
      eligible);
}

float Similarity(const Predictor& predictor, Side side, const Profile& a, const Profile& b) {
  return (Cosine(a.interest, b.interest, predictor.interest[side].stride()) +
          Cosine(a.taste, b.taste, predictor.taste[side].stride()) +
          Cosine(a.posterior, b.posterior, predictor.posterior[side].stride())) /
         3;
}

std::vector<Ranked> MostSimilar(const Predictor& predictor, Side side, const Profile& member,
                                size_t count, const Eligible& eligible) {
  return TopRows(
      predictor.members(side), count, [](uint32_t /*row*/) { return 2.0F; },
      [&](uint32_t row) {
        return Similarity(predictor, side, member, predictor.ProfileOf(side, row));
      },
      eligible);
}

}  // namespace gingham
