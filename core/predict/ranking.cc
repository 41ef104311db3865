#include "core/predict/ranking.h"

#include <cmath>

namespace gingham {
namespace {

float Appeal(float interest, uint32_t degree) {
  const auto ratings = static_cast<float>(degree);
  return std::max(interest, 0.0F) + kAppealOfActivity * ratings / (ratings + 20);
}

// Of interests, tastes and clusters. Where tastes overlap, a cluster is too coarse to say which of
// its members are most alike.
std::array<float, 3> SimilarityWeights(const Predictor& predictor) {
  const bool overlapping = predictor.counts.weights.tempered();
  return {overlapping ? 3.0F : 1, predictor.scale.likes_only() ? 0.0F : 1, overlapping ? 0.0F : 1};
}

float Cosine(const float* a, const float* b, size_t width, bool without_first = false) {
  const auto dot = [=](const float* x, const float* y) {
    return kernels::Dot(x, y, width) - (without_first ? x[0] * y[0] : 0);
  };
  const float squares = dot(a, a) * dot(b, b);
  return squares > 0 ? std::clamp(dot(a, b) / std::sqrt(squares), -1.0F, 1.0F) : 0;
}

// As std::nth_element, which is several times slower since its branches cannot be predicted.
void MoveBestFirst(std::span<Ranked> entries, size_t count) {
  constexpr size_t kFew = 16;
  for (int steps = 64; steps > 0 && entries.size() > kFew && count < entries.size(); --steps) {
    std::array<Ranked, 7> sample;
    for (size_t i = 0; i < sample.size(); ++i)
      sample[i] = entries[i * entries.size() / sample.size()];
    std::ranges::sort(sample, Better());
    const Ranked pivot = sample[1 + count * (sample.size() - 2) / entries.size()];
    size_t better = 0;
    for (Ranked& entry : entries) {
      const Ranked own = std::exchange(entry, entries[better]);
      entries[better] = own;
      better += static_cast<size_t>(own.score > pivot.score) |
                (static_cast<size_t>(own.score == pivot.score) &
                 static_cast<size_t>(own.row <= pivot.row));
    }
    const size_t taken = count >= better ? better : 0;
    entries = count >= better ? entries.subspan(better) : entries.first(better);
    count -= taken;
  }
  if (count < entries.size())
    std::nth_element(entries.data(), &entries[count], entries.data() + entries.size(), Better());
}

}  // namespace

std::vector<Ranked> TopRows(std::span<const float> scores, size_t count, const Eligible& eligible) {
  const auto score = [=](uint32_t row) { return scores[row]; };
  return TopRows(scores.size(), count, score, score, eligible);
}

std::vector<Ranked> BestOf(std::vector<Ranked> entries, size_t count, const Eligible& eligible) {
  std::vector<Ranked> best;
  best.reserve(std::min(count, entries.size()));
  // Most entries are eligible, so they are sorted a little at a time.
  size_t batch = count + count / 8 + 4;
  for (auto next = entries.begin(); next != entries.end() && best.size() < count; batch *= 2) {
    const auto end = next + std::min(entries.end() - next, static_cast<std::ptrdiff_t>(batch));
    MoveBestFirst({next, entries.end()}, end - next);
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
  const double like = predictor.scale.likes_only()
                          ? predictor.scale.like_share
                          : Scorer(predictor, user).Predict(item).like_probability;
  return Appeal(interest, user.degree) * static_cast<float>(like * like);
}

float Similarity(const Predictor& predictor, Side side, const Profile& a, const Profile& b) {
  const auto [interest, taste, cluster] = SimilarityWeights(predictor);
  float cosines = interest * Cosine(a.interest, b.interest, predictor.interest[side].stride());
  if (taste > 0)
    cosines += taste * Cosine(a.taste, b.taste, predictor.taste.means[side].stride(), true);
  if (cluster > 0)
    cosines += cluster * Cosine(a.posterior, b.posterior, predictor.posterior[side].stride());
  return Reliability(a.degree) * Reliability(b.degree) * cosines / (interest + taste + cluster);
}

float InterestShare(const Predictor& predictor) {
  const auto [interest, taste, cluster] = SimilarityWeights(predictor);
  return interest / (interest + taste + cluster);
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
