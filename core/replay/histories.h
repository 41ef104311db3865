#pragma once

#include <span>
#include <vector>

#include "core/model/ratings.h"
#include "core/predict/fold_in.h"

namespace gingham {

// Some members' ratings in time order, from which to tell what a server knew of them at any point.
class Histories {
 public:
  using Wanted = BySide<std::vector<bool>>;  // By row.

  // `older` are the ratings from before the log, in any order. Rows may lie beyond a predictor's.
  Histories(std::span<const Entry> older, std::span<const TimedEntry> log, const Wanted& wanted);

  // Takes the older ratings from `values`, which has those of the log too.
  static Histories Of(const SparseMatrix& values, std::span<const TimedEntry> log,
                      const Wanted& wanted);

  // Oldest first, and empty for a member that was not wanted.
  std::span<const KnownRating> All(Side side, uint32_t row) const {
    return std::span(ratings_[side])
        .subspan(offsets_[side][row], offsets_[side][row + 1] - offsets_[side][row]);
  }

  // Those that the member of `entry` on this side had before it.
  std::span<const KnownRating> Before(Side side, const TimedEntry& entry) const;
  // Those two give each event. This gives a pair once, and may put the result in `spare`.
  std::span<const KnownRating> Latest(std::span<const KnownRating> interactions,
                                      std::vector<KnownRating>& spare) const {
    return has_events_ ? spare = LatestOfEach(interactions) : interactions;
  }

 private:
  bool has_events_;
  BySide<std::vector<size_t>> offsets_;
  BySide<std::vector<KnownRating>> ratings_;
};

// The profile that a server gives the member at `row`, when its ratings are these and the predictor
// has seen those before `fitted_ms`. `placement` comes to own the rows if the predictor does not.
Profile ServedProfile(const FoldIn& fold_in, Side side, uint32_t row,
                      std::span<const KnownRating> ratings, int64_t fitted_ms,
                      Placement& placement);

}  // namespace gingham
