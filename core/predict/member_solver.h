#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/predict/fold_in.h"

namespace gingham {

// Fits one member at a time to its ratings, with the other side held still. Fold-in and updates
// both take these steps. Each thread needs its own solver.
class MemberSolver {
 public:
  // It borrows `fold_in`.
  MemberSolver(const FoldIn& fold_in, Side side)
      : fold_in_(fold_in), predictor_(fold_in.predictor()), side_(side) {}

  // Fits a member from nothing. Its ratings may name rows that the predictor lacks.
  Placement Place(std::span<const KnownRating> ratings);

  // Fits the member at `row` again, in place, which is quicker since it starts from its last
  // profile. Its ratings are by row, and name only the predictor's. `predictor` is the fold-in's,
  // whose other side must not have changed.
  void Refit(uint32_t row, std::span<const KnownRating> ratings, const PeriodShares& periods,
             Predictor& predictor);

 private:
  // Some of the member's ratings.
  struct Ratings {
    std::vector<uint32_t> others;
    std::vector<float> values;
  };

  void Load(std::span<const KnownRating> ratings);

  // Exact, unless there is a number of steps to take from the factor that is there.
  void FitInterest(std::optional<int> steps, float* factor);
  template <typename Target>
  float FitOffset(const Offsets& offsets, const Target& target) const;
  float FitOffset() const;
  float FitLikeOffset() const;
  // Returns the scatter.
  float FitTaste(std::span<const float> interest, float* mean, float* variances);
  Dense QuickPosterior(std::span<const KnownRating> ratings, float offset,
                       const PeriodShares& periods);

  const FoldIn& fold_in_;
  const Predictor& predictor_;
  Side side_;
  Ratings known_;   // Those of members that the predictor has.
  Ratings valued_;  // Those that have a value on the scale.
  std::vector<float> spare_;
  // Those that count towards the member's cluster.
  std::vector<uint32_t> voters_;
  std::vector<uint8_t> levels_;
};

}  // namespace gingham
