#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/clustering/block_model/counts.h"
#include "core/linalg/factorization.h"
#include "core/model/periods.h"
#include "core/predict/offsets.h"
#include "core/predict/scale.h"
#include "core/predict/taste.h"

// A predicted rating is a weighted sum of a few terms. The log of its deviation is another, and the
// log odds of a like a third. blend.h says how their weights are chosen.
//
// The terms are the members' offsets, the expected rating of their block, their taste (see
// taste.h), their interest, which is a low-rank fit of who rated what by alternating least squares,
// and their drift. Drift is a user's present mood: how far the latest ratings were from their
// predictions. It needs informative times, and applies only to members that are active in the
// newest hundredth of the ratings, or since the run.

namespace gingham {

// Saved models hold weights in this order.
enum Term : uint8_t {
  kConstant,
  kUserOffset,
  kItemOffset,
  kBlock,     // The expected rating of the pair's block.
  kTaste,     // What the Bayesian factorisation adds to the offsets.
  kInterest,  // The low-rank fit of who rated what.
  kUserLastErrors,
  kUserRecentErrors,
  kUserVisitErrors,
  kUserRecentRatings,
  kItemRecentErrors,
  // These serve the like probability, beside all of the above.
  kUserLikeOffset,
  kItemLikeOffset,
  kBlockLikeOdds,
  kMargin,      // How many deviations the predicted rating is above the like threshold.
  kMarginSize,  // Its absolute value, since errors are lopsided.
  kSharpness,   // One over the deviation.
  // These serve the deviation, beside the constant.
  kLogVariance,  // Of the factorisation's own prediction.
  kUserScatter,
  kUserRecentScatter,
  kItemScatter,
  kUserNovelty,  // From 1 for a member with no ratings, down towards 0.
  kItemNovelty,
  kPredicted,  // The predicted rating.
  kRoom,       // The log of its distance from the ends of the scale.
};
inline constexpr size_t kRatingTerms = kUserLikeOffset;
inline constexpr size_t kLikeTerms = kLogVariance;
inline constexpr size_t kAllTerms = kRoom + 1;
using Terms = std::array<float, kAllTerms>;

// The weights of the three sums.
struct Blend {
  Terms rating{};
  Terms deviation{};
  Terms like{};
};

// What a run chooses on held-out ratings.
struct Tuning {
  float offset_penalty = 4;
  float interest_penalty = 1;
  Blend timeless;
  Blend current;  // For users who have rated lately, if the times are informative.

  FactorLoss InterestLoss() const {
    return {.penalty = interest_penalty, .gaps_count = true, .boost = 2};
  }
};

// How a member's latest ratings differ from what its profile predicts, in standardised units. It
// is all zero for a member that has not rated, or been rated, lately.
struct Drift {
  float last_errors = 0;    // Of about two ratings.
  float recent_errors = 0;  // Of about ten.
  float visit_errors = 0;   // Of those within about an hour of the last.
  float recent_ratings = 0;
  float recent_scatter = 0;
  bool current = false;
};

// One user or item, as the predictor sees it. The rows are borrowed.
struct Profile {
  const float* posterior = nullptr;
  const float* taste = nullptr;
  const float* taste_variance = nullptr;
  const float* interest = nullptr;
  float offset = 0;
  float like_offset = 0;
  float scatter = 0;
  uint32_t degree = 0;  // The number of ratings that the rest is drawn from.
  Drift drift;
};

// Nine ratings in ten are meant to fall within this many deviations of their prediction.
inline constexpr double kDeviationsForNinety = 1.645;

// On the user's scale. The rating is within the range of the ratings fitted.
struct Guess {
  double rating = 0;
  double like_probability = 0;
  double deviation = 0;
};

struct Predictor {
  RatingScale scale;
  LevelRule levels;
  Tuning tuning;

  Offsets offsets;       // Of standardised ratings.
  Offsets like_offsets;  // Of centred signs.
  Taste taste;
  Factors interest;
  BySide<std::vector<uint32_t>> degrees;  // Each member's number of ratings.

  // Set if the times are informative. A rating at this time or later was given "lately".
  std::optional<int64_t> lately_ms;
  BySide<std::vector<Drift>> drift;  // Empty if they are not.

  BySide<Dense> posterior;
  // By user, 1 if an update added it since the last full run. Empty after a full run.
  std::vector<uint8_t> provisional;
  Periods periods;  // Those of the counts, if they have any.
  BlockCounts counts;
  Dense block_ratings;  // User clusters x item clusters, as is the next.
  Dense block_like_shares;

  size_t members(Side side) const { return offsets[side].size(); }

  Profile ProfileOf(Side side, size_t row) const {
    alignas(64) static constexpr std::array<float, kRowAlignment> kZeros{};
    return {posterior[side].data(row),
            taste.is_blank() ? kZeros.data() : taste.means[side].data(row),
            taste.is_blank() ? kZeros.data() : taste.variances[side].data(row),
            interest[side].data(row),
            offsets[side][row],
            like_offsets[side][row],
            taste.scatter[side][row],
            degrees[side][row],
            drift[side].empty() ? Drift() : drift[side][row]};
  }

  // The block model's level for a rating whose user and item offsets add up to `offset`.
  uint8_t LevelOf(float value, float offset) const {
    return levels.LevelOf(levels.on_residual ? scale.Standardize(value) - offset : value);
  }

  // Fills in the terms that depend on the rating and the deviation, and returns the three sums.
  Guess GuessFrom(const Blend& blend, Terms& terms) const;
};

// Predicts for one user. It borrows the predictor and the profile's rows.
class Scorer {
 public:
  Scorer(const Predictor& predictor, const Profile& user);

  const Blend& blend() const { return blend_; }
  Terms TermsFor(const Profile& item) const;

  Guess Predict(const Profile& item) const {
    Terms terms = TermsFor(item);
    return predictor_.GuessFrom(blend_, terms);
  }

 private:
  const Predictor& predictor_;
  Profile user_;
  const Blend& blend_;
  Dense by_item_cluster_;  // The user's expected block rating, and then like share.
};

}  // namespace gingham
