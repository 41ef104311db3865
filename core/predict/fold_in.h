#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/predict/predictor.h"

namespace gingham {

// Stands for a member that a predictor does not have, as any row past its end does.
inline constexpr uint32_t kNewRow = UINT32_MAX;

// A rating of, or by, the member at `row` on the other side of a predictor.
struct KnownRating {
  uint32_t row = 0;
  float value = 0;
  int64_t time_ms = 0;
};

// Puts the oldest first, or with no use for times goes by row. Even rounding is then repeatable.
void SortRatings(std::span<KnownRating> ratings, bool by_time);

// A member's interactions may name one row many times. This keeps the last of each, in order.
std::vector<KnownRating> LatestOfEach(std::span<const KnownRating> interactions);

// A member with this many ratings is busy: a few more barely move it, and placing it from all of
// them would be slow. A busy user is placed from this many of the newest.
inline constexpr uint32_t kBusyRatings = 1000;
inline constexpr uint32_t kBusyEvents = 4000;  // The same for events, of which many are repeats.

// A profile that owns its rows. Moving it leaves them where they are.
struct Placement {
  Placement() = default;
  Placement(Placement&&) = default;
  Placement& operator=(Placement&&) = default;

  // Makes this the predictor's member at `row`.
  void WriteTo(Side side, size_t row, Predictor& predictor) const;

  Profile profile;
  Dense posterior;
  Dense taste;  // The mean, and then the variances.
  Dense interest;
};

// Places a member from its ratings, by the same update that a fit gives every member, with the
// other side held still. It borrows the predictor, and any number of threads may use it.
class FoldIn {
 public:
  // Preparing to place one side reads all of the other. On a side that is not `placed`, only a
  // member with no ratings may be.
  explicit FoldIn(const Predictor& predictor, BySide<bool> placed = {true, true});

  // The ratings are in the order that SortRatings gives.
  Placement Place(Side side, std::span<const KnownRating> ratings) const;

  // The part of that which gives the chance of each cluster. The last two are the member's.
  Dense Posterior(Side side, std::span<const KnownRating> ratings, float offset,
                  const PeriodShares& periods) const;

  // Turns the log likelihoods of so many ratings, by cluster, into the chance of each cluster.
  void Conclude(Side side, size_t ratings, const PeriodShares& periods, Dense& evidence) const;

  // How the last of these ratings differ from what the member's profile predicts.
  Drift DriftOf(Side side, const Profile& member, std::span<const KnownRating> ratings) const;

  // The predictor's member, or for a row past its end the profile of a member with no ratings.
  Profile ProfileOf(Side side, uint32_t row) const {
    return row < predictor_.members(side) ? predictor_.ProfileOf(side, row) : new_[side].profile;
  }

  // Whether a member that now has this many ratings keeps the predictor's profile, whatever they
  // are: whether it was busy at the fit, and still is.
  bool StaysBusy(Side side, uint32_t row, size_t ratings) const {
    return std::min<size_t>(ProfileOf(side, row).degree, ratings) >= kBusyRatings;
  }

  const Predictor& predictor() const { return predictor_; }

  // What it has prepared of each side.
  const Dense& interest_gram(Side side) const { return interest_gram_[side]; }
  const Dense& log_likelihood(Side side) const { return log_likelihood_[side]; }
  const std::vector<uint16_t>& certain(Side side) const { return certain_[side]; }

 private:
  const Predictor& predictor_;
  BySide<std::vector<uint16_t>> certain_;
  BySide<Dense> likelihood_;
  BySide<Dense> log_likelihood_;
  BySide<Dense> log_prior_;
  BySide<Dense> rates_by_period_;
  BySide<Dense> interest_gram_;
  BySide<Placement> new_;
};

}  // namespace gingham
