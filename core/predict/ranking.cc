#include "core/predict/ranking.h"

#include <cmath>

namespace gingham {
namespace {

float Appeal(float interest, uint32_t degree) {
  const auto ratings = static_cast<float>(degree);
  return std::max(interest, 0.0F) + 1e-3F * ratings / (ratings + 20);
}

float Cosine(const float* a, const float* b, size_t width, bool without_first = false) {
  const auto dot = [=](const float* x, const float* y) {
    return kernels::Dot(x, y, width) - (without_first ? x[0] * y[0] : 0);
  };
  const float squares = dot(a, a) * dot(b, b);
  return squares > 0 ? std::clamp(dot(a, b) / std::sqrt(squares), -1.0F, 1.0F) : 0;
}

}  // namespace

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count, const Eligible& eligible) {
  const auto score = [=](uint32_t row) { return scores[row]; };
  return TopRows(scores.size(), count, score, score, eligible);
}

std::vector<Ranked> BestOf(std::vector<Ranked> entries, size_t count, const Eligible& eligible) {
  std::vector<Ranked> best;
  // Most entries are eligible, so they are sorted a little at a time.
  size_t batch = count + count / 2 + 8;
  for (auto next = entries.begin(); next != entries.end() && best.size() < count; batch *= 2) {
    const auto end = next + std::min(entries.end() - next, static_cast<std::ptrdiff_t>(batch));
    std::nth_element(next, end, entries.end(), Better());
    std::sort(next, end, Better());
    for (; next != end && best.size() < count; ++next) {
      if (eligible(next->row)) best.push_back(*next);
    }
  }
  return best;
}

float AudienceScore(const Predictor& predictor, const Profile& user, const Profile& item) {
  const float interest =
      kernels::Dot(user.interest, item.interest, predictor.interest.users.stride());
  const double like = Scorer(predictor, user).Predict(item).like_probability;
  return Appeal(interest, user.degree) * static_cast<float>(like * like);
}

std::vector<Ranked> TopUsers(const Predictor& predictor, const Profile& item, size_t count,
                             const Eligible& eligible) {
  std::vector<float> interest(predictor.members(Side::kUsers));
  kernels::Dots(TableOf(predictor.interest.users), interest.size(), item.interest, interest.data());
  return TopRows(
      interest.size(), count,
      [&](uint32_t user) { return Appeal(interest[user], predictor.degrees.users[user]); },
      [&](uint32_t user) {
        return AudienceScore(predictor, predictor.ProfileOf(Side::kUsers, user), item);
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
  return Reliability(a.degree) * Reliability(b.degree) * cosines / (interest + taste + cluster);
}

std::vector<Ranked> MostSimilar(const Predictor& predictor, Side side, const Profile& member,
                                size_t count, const Eligible& eligible) {
  return TopRows(
      predictor.members(side), count,
      [&, own = 1.001F * Reliability(member.degree)](uint32_t row) {
        return own * Reliability(predictor.degrees[side][row]);
      },
      [&](uint32_t row) {
        return Similarity(predictor, side, member, predictor.ProfileOf(side, row));
      },
      eligible);
}

}  // namespace gingham
