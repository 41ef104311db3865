#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/blocks/counts.h"
#include "core/linalg/factorization.h"
#include "core/predict/offsets.h"
#include "core/predict/scale.h"

// A predicted rating is a weighted sum of a few terms, and the log odds of a like is another sum of
// the same terms. docs/model.md explains each.

namespace gingham {

enum Term : uint8_t {
  kConstant,
  kUserOffset,
  kItemOffset,
  kBlock,     // The expected rating of the pair's block.
  kTaste,     // The low-rank fit of what the offsets leave.
  kInterest,  // The low-rank fit of who rated what.
  // The rest serve the like probability alone.
  kUserLikeOffset,
  kItemLikeOffset,
  kBlockLikeOdds,
};
inline constexpr size_t kRatingTerms = kInterest + 1;
inline constexpr size_t kAllTerms = kBlockLikeOdds + 1;
using Terms = std::array<float, kAllTerms>;

// What a run chooses on held-out ratings.
struct Tuning {
  float offset_penalty = 4;
  float taste_penalty = 1;
  float interest_penalty = 1;
  Terms rating_weights{};
  Terms like_weights{};
  float like_exponent = 1;  // How much the like probability counts in a recommendation's score.

  FactorLoss TasteLoss() const { return {.penalty = taste_penalty}; }
  FactorLoss InterestLoss() const {
    return {.penalty = interest_penalty, .gaps_count = true, .boost = 2};
  }
};

// A dislike still shows that the item caught the user's eye.
constexpr float InterestOf(bool like) { return like ? 1.0F : 0.5F; }

// One user or item, as the predictor sees it. The rows are borrowed.
struct Profile {
  const float* posterior = nullptr;
  const float* taste = nullptr;
  const float* interest = nullptr;
  float offset = 0;
  float like_offset = 0;
  float popularity = 0;  // For an item, about the share of users who like it.
  uint32_t degree = 0;   // The number of ratings that the rest is drawn from.
};

struct Predictor {
  RatingScale scale;
  LevelRule levels;
  Tuning tuning;

  Offsets offsets;       // Of standardised ratings.
  Offsets like_offsets;  // Of centred signs.
  Factors taste;
  Factors interest;
  std::vector<float> popularity;
  BySide<std::vector<uint32_t>> degrees;  // Each member's number of ratings.

  BySide<Dense> posterior;
  BlockCounts counts;
  Dense block_ratings;  // User clusters x item clusters, as is the next.
  Dense block_like_shares;

  size_t members(Side side) const { return offsets[side].size(); }

  Profile ProfileOf(Side side, size_t row) const {
    return {posterior[side].data(row), taste[side].data(row),
            interest[side].data(row),  offsets[side][row],
            like_offsets[side][row],   side == Side::kItems ? popularity[row] : 0,
            degrees[side][row]};
  }

  // The block model's level for a rating whose user and item offsets add up to `offset`.
  uint8_t LevelOf(float value, float offset) const {
    return levels.LevelOf(levels.on_residual ? scale.Standardize(value) - offset : value);
  }

  // On the user's scale, and within the range of the ratings fitted.
  double RatingFrom(const Terms& terms) const;
  double LikeProbabilityFrom(const Terms& terms) const;
};

// Predicts for one user. It borrows the predictor and the profile's rows.
class Scorer {
 public:
  Scorer(const Predictor& predictor, const Profile& user);

  Terms TermsFor(const Profile& item) const;

 private:
  const Predictor& predictor_;
  Profile user_;
  Dense by_item_cluster_;  // The user's expected block rating, and then like share.
};

}  // namespace gingham
