#include <array>
#include <vector>

#include "core/base/random.h"
#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/sampling_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

constexpr size_t kMostSteps = 256;  // A label is a byte.

// The position at which the running total of `count` weights, `step` apart, passes `target`. Lowers
// `target` by the weights before it. There is no branch, since none could be predicted.
HWY_INLINE size_t Pick(const float* weights, size_t count, size_t step, float& target) {
  std::array<float, kMostSteps> before;
  before[0] = 0;
  size_t position = 0;
  float total = 0;
  for (size_t i = 1; i < count; ++i) {
    before[i] = total += weights[(i - 1) * step];
    position += static_cast<size_t>(total <= target);
  }
  target -= before[position];
  return position;
}

// Takes a batch of members through each step in turn. One member's steps wait for each other, while
// different members' can overlap in the processor.
class LabelSampler {
 public:
  static constexpr size_t kBatch = 32;

  explicit LabelSampler(const Sampling& pass)
      : pass_(pass),
        width_(Padded(pass.clusters)),
        ratings_by_cell_(pass.levels * pass.other_width),
        cells_(kBatch * (ratings_by_cell_.size() + pass.periods + 1)),
        ratings_(cells_.size()),
        log_prior_(width_, -1e30F),
        weights_(kBatch * width_),
        by_lane_(kBatch * kRowAlignment) {
    std::copy_n(pass.log_prior, pass.clusters, log_prior_.begin());
  }

  // Lists a member's cells. Each has the steps below taken for it in this order, and members come
  // in order from 0.
  void Count(size_t member, Rows<uint8_t> rows, size_t row) {
    const size_t first = rows.offsets[row];
    size_t end = CountRatings(rows.indices + first, rows.values + first,
                              rows.offsets[row + 1] - first, starts_[member]);
    if (const Rows<float>& periods = pass_.by_period; pass_.periods > 0) {
      for (size_t j = periods.offsets[row]; j < periods.offsets[row + 1]; ++j, ++end) {
        cells_[end] = static_cast<uint32_t>(ratings_by_cell_.size()) + periods.indices[j];
        ratings_[end] = periods.values[j];
      }
    }
    starts_[member + 1] = end;
  }

  void SumLogs(size_t member) {
    const size_t first = starts_[member];
    const auto row_at = [table = pass_.log_likelihood, cells = &cells_[first],
                         width = width_](size_t j) { return table + cells[j] * width; };
    Combine(&ratings_[first], starts_[member + 1] - first, row_at, width_,
            &weights_[member * width_]);
  }

  void Exponentiate(size_t member, float* posterior) {
    const size_t width = width_;
    const size_t lanes = hn::Lanes(kTag);
    float* weights = &weights_[member * width];
    const float* log_prior = log_prior_.data();
    auto largest = hn::Set(kTag, -1e30F);
    for (size_t i = 0; i < width; i += lanes) {
      const auto log_weight = hn::Add(hn::Load(kTag, weights + i), hn::Load(kTag, log_prior + i));
      hn::Store(log_weight, kTag, weights + i);
      largest = hn::Max(largest, log_weight);
    }
    largest = hn::MaxOfLanes(kTag, largest);
    const auto floor = hn::Set(kTag, -30.0F);
    auto sum = hn::Zero(kTag);
    for (size_t i = 0; i < width; i += lanes) {
      const auto shifted = hn::Sub(hn::Load(kTag, weights + i), largest);
      const auto weight =
          hn::IfThenElseZero(hn::Gt(shifted, floor), hn::Exp(kTag, hn::Max(shifted, floor)));
      hn::Store(weight, kTag, weights + i);
      sum = hn::Add(sum, weight);
    }
    hn::Store(sum, kTag, &by_lane_[member * kRowAlignment]);
    const float total = totals_[member] = Total(sum);
    if (posterior != nullptr) ScaleAdd(1 / total, weights, posterior, width, posterior);
  }

  // Draws first a lane of the vectors, and then one of that lane's clusters.
  size_t Draw(size_t member, float uniform) const {
    const size_t lanes = hn::Lanes(kTag);
    const float* weights = &weights_[member * width_];
    float target = uniform * totals_[member];
    const size_t lane = Pick(&by_lane_[member * kRowAlignment], lanes, 1, target);
    const size_t label = lane + lanes * Pick(weights + lane, width_ / lanes, lanes, target);
    // Rounding can carry the target past the last weight.
    return weights[label] > 0 ? label : std::max_element(weights, weights + width_) - weights;
  }

  void AddTo(size_t member, double* tally) const {
    for (size_t j = starts_[member]; j < starts_[member + 1]; ++j) tally[cells_[j]] += ratings_[j];
  }

 private:
  // Lists them from `first` on, and returns their end. Many ratings are counted by cell, so that
  // the rest costs no more for a busy member.
  size_t CountRatings(const uint32_t* indices, const uint8_t* levels, size_t count, size_t first) {
    const auto cell_of = [=, labels = pass_.other_labels,
                          other_width = static_cast<uint32_t>(pass_.other_width)](size_t j) {
      return levels[j] * other_width + labels[indices[j]];
    };
    uint32_t* by_cell = ratings_by_cell_.data();
    uint32_t* cells = &cells_[first];
    float* ratings = &ratings_[first];
    if (count <= kRowAlignment) {
      for (size_t j = 0; j < count; ++j) cells[j] = cell_of(j), ratings[j] = 1;
      return first + count;
    }
    size_t used = 0;
    // With many ratings, looking at every cell afterwards is quicker than noting each one's first.
    if (const size_t all = ratings_by_cell_.size(); count > 2 * all) {
      for (size_t j = 0; j < count; ++j) ++by_cell[cell_of(j)];
      for (uint32_t cell = 0; cell < all; ++cell) {
        cells[used] = cell;
        used += static_cast<size_t>(by_cell[cell] > 0);
      }
    } else {
      for (size_t j = 0; j < count; ++j) {
        const uint32_t cell = cells[used] = cell_of(j);
        used += static_cast<size_t>(by_cell[cell]++ == 0);
      }
    }
    for (size_t j = 0; j < used; ++j)
      ratings[j] = static_cast<float>(std::exchange(by_cell[cells[j]], 0));
    return first + used;
  }

  const Sampling& pass_;
  size_t width_;
  std::vector<uint32_t> ratings_by_cell_;  // Zero between members.
  // From each member's start, the cells in which it has ratings, and how many.
  std::array<size_t, kBatch + 1> starts_{};
  LargeVector<uint32_t> cells_;
  AlignedFloats ratings_;
  AlignedFloats log_prior_;  // With no chance for the padding.
  AlignedFloats weights_;    // By member, as are the next two.
  AlignedFloats by_lane_;
  std::array<float, kBatch> totals_{};
};

void DrawLabelsKernel(const Sampling& pass, Rows<uint8_t> rows, uint64_t seed, uint8_t* labels,
                      double* tallies, float* posteriors) {
  LabelSampler sampler(pass);
  const size_t cells = pass.levels * pass.other_width + pass.periods;
  const size_t width = Padded(pass.clusters);
  for (size_t first = 0; first < rows.count; first += LabelSampler::kBatch) {
    const size_t count = std::min(LabelSampler::kBatch, rows.count - first);
    for (size_t i = 0; i < count; ++i) sampler.Count(i, rows, first + i);
    for (size_t i = 0; i < count; ++i) sampler.SumLogs(i);
    for (size_t i = 0; i < count; ++i)
      sampler.Exponentiate(i, posteriors != nullptr ? posteriors + (first + i) * width : nullptr);
    for (size_t i = 0; i < count; ++i) {
      const auto uniform = static_cast<float>(ToUnit(Mix(seed + first + i)));
      labels[first + i] = static_cast<uint8_t>(sampler.Draw(i, uniform));
    }
    for (size_t i = 0; i < count; ++i) sampler.AddTo(i, tallies + labels[first + i] * cells);
  }
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(DrawLabelsKernel);

void DrawLabels(const Sampling& pass, Rows<uint8_t> rows, uint64_t seed, uint8_t* labels,
                double* tallies, float* posteriors) {
  HWY_DYNAMIC_DISPATCH(DrawLabelsKernel)(pass, rows, seed, labels, tallies, posteriors);
}

}  // namespace gingham::kernels
#endif
