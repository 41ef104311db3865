#include "core/predict/ranking.h"

#include <cmath>

namespace gingham {
namespace {

float Appeal(float interest, float popularity) {
  // The positive part. With std::max the compiler branches, and half of the branches go wrong.
  return (interest + std::abs(interest)) / 2 + 0.05F * popularity;
}

float Cosine(const float* a, const float* b, size_t width, bool without_first = false) {
  const auto dot = [=](const float* x, const float* y) {
    return kernels::Dot(x, y, width) - (without_first ? x[0] * y[0] : 0);
  };
  const float squares = dot(a, a) * dot(b, b);
  return squares > 0 ? std::clamp(dot(a, b) / std::sqrt(squares), -1.0F, 1.0F) : 0;
}

// From 0 to 1: how far a member's profile reflects the member, and not the few who rated it.
float Reliability(const Profile& member) {
  constexpr float kHalfway = 5;  // Ratings.
  const auto ratings = static_cast<float>(member.degree);
  return std::sqrt(ratings / (ratings + kHalfway));
}

}  // namespace

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count, const Eligible& eligible) {
  const auto score = [=](uint32_t row) { return scores[row]; };
  return TopRows(scores.size(), count, score, score, eligible);
}

float RecommendationScore(const Predictor& predictor, const Scorer& scorer, const Profile& item) {
  Terms terms = scorer.TermsFor(item);
  const auto like = static_cast<float>(
      std::max(1e-3, predictor.GuessFrom(scorer.blend(), terms).like_probability));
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
  // Where tastes overlap, a cluster is too coarse to say which of its members are most alike.
  const bool overlapping = predictor.counts.weights.tempered();
  const float interest = overlapping ? 3 : 1;
  const float taste = predictor.scale.likes_only() ? 0 : 1;
  const float cluster = overlapping ? 0 : 1;
  const float cosines =
      interest * Cosine(a.interest, b.interest, predictor.interest[side].stride()) +
      taste * Cosine(a.taste, b.taste, predictor.taste.means[side].stride(), true) +
      cluster * Cosine(a.posterior, b.posterior, predictor.posterior[side].stride());
  return Reliability(a) * Reliability(b) * cosines / (interest + taste + cluster);
}

std::vector<Ranked> MostSimilar(const Predictor& predictor, Side side, const Profile& member,
                                size_t count, const Eligible& eligible) {
  return TopRows(
      predictor.members(side), count,
      [&, own = 1.001F * Reliability(member)](uint32_t row) {
        return own * Reliability(predictor.ProfileOf(side, row));
      },
      [&](uint32_t row) {
        return Similarity(predictor, side, member, predictor.ProfileOf(side, row));
      },
      eligible);
}

}  // namespace gingham
