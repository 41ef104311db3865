#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/linalg/sparse.h"
#include "core/predict/pair_value.h"

namespace gingham {

// Stores hold doubles and fits use floats, so the few values beyond a float's range are clamped.
inline float ToFitValue(double value) {
  constexpr double kLargest = std::numeric_limits<float>::max() / 2;
  return static_cast<float>(std::clamp(value, -kLargest, kLargest));
}

// The user's own rating scale, and which part of it is a like.
struct RatingScale {
  double mean = 0;
  double spread = 1;  // The standard deviation, or 1 if every value is the same.
  // The range that the model works in. A value outside it counts as the nearer end.
  float lowest = 0;
  float highest = 0;
  float like_threshold = 0;
  double like_share = 0.5;
  // In data that has any ratings, those alone say what a user would rate. With events alone, a
  // pair's value is 1 or -1.
  enum Data : uint8_t { kRatings, kMixed, kEvents };
  Data data = kRatings;

  bool IsLike(float value) const { return value >= like_threshold; }
  bool HasValue(float value) const { return data == kEvents || PairValue(value).is_rating(); }
  bool likes_only() const { return lowest == highest; }
  float Bounded(float value) const { return std::min(std::max(value, lowest), highest); }
  float Standardize(float value) const {
    return static_cast<float>((Bounded(value) - mean) * (1 / spread));
  }
  // +1 for a like and -1 for a dislike, less the mean of those.
  float CenteredSign(float value) const {
    return 2 * (static_cast<float>(IsLike(value)) - static_cast<float>(like_share));
  }
};

// The entries of a matrix that have a value on this scale. It borrows the matrix if that is all.
class ValuedPart {
 public:
  ValuedPart(const SparseMatrix& all, const RatingScale& scale);

  const SparseMatrix& operator*() const { return part_ ? *part_ : all_; }

 private:
  const SparseMatrix& all_;
  std::optional<SparseMatrix> part_;
};

// The same for entries in a list.
template <typename Entries>
auto Valued(const Entries& entries, const RatingScale& scale) {
  std::vector<typename Entries::value_type> valued;
  std::ranges::copy_if(entries, std::back_inserter(valued),
                       [&](const auto& entry) { return scale.HasValue(entry.value); });
  return valued;
}

struct MeasuredScale {
  RatingScale scale;
  std::string warning;  // Names the stray values, if there are any.
};

// The range is FindValueRange's. Without a threshold, a like is the higher of two values, any value
// if all are the same, and otherwise a value above the mean. `all` is not empty.
MeasuredScale MeasureScale(const SparseMatrix& all, std::optional<double> like_threshold);

// Turns a rating into one of the block model's levels.
struct LevelRule {
  // Whether the cuts apply to what the offsets leave of a standardised rating, or to the value.
  bool on_residual = false;
  std::vector<float> cuts;  // Rising. A level is the number of cuts reached.

  size_t levels() const { return cuts.size() + 1; }
  uint8_t LevelOf(float x) const {
    uint8_t level = 0;
    for (const float cut : cuts) level += x >= cut ? 1 : 0;
    return level;
  }
};

// Dislike and like, or one level if only one of them occurs.
LevelRule LikeLevels(const RatingScale& scale);

// One level for each value if there are at most five, and otherwise five of about equal shares.
LevelRule ValueLevels(const SparseMatrix& values, const RatingScale& scale);

}  // namespace gingham
