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

// The position at which the running total of `count` weights, `step` apart, passes `target`. Lowers
// `target` by the weights before it. There is no branch, since none could be predicted.
HWY_INLINE size_t Pick(const float* weights, size_t count, size_t step, float& target) {
  size_t position = 0;
  float total = 0;
  float before = 0;
  for (size_t i = 0; i + 1 < count; ++i) {
    total += weights[i * step];
    position += static_cast<size_t>(total <= target);
    before = std::max(before, total * static_cast<float>(total <= target));
  }
  target -= before;
  return position;
}

class LabelSampler {
 public:
  explicit LabelSampler(const Sampling& pass)
      : pass_(pass),
        width_(Padded(pass.clusters)),
        ratings_by_cell_(pass.levels * pass.other_width),
        cells_(ratings_by_cell_.size() + pass.periods + 1),
        ratings_(cells_.size()),
        log_prior_(width_, -1e30F),
        weights_(width_) {
    std::copy_n(pass.log_prior, pass.clusters, log_prior_.begin());
  }

  // Counts a member's ratings by cell, so that the rest costs no more for a busy member.
  void Count(const uint32_t* indices, const uint8_t* levels, size_t count) {
    const uint8_t* labels = pass_.other_labels;
    const auto other_width = static_cast<uint32_t>(pass_.other_width);
    uint32_t* by_cell = ratings_by_cell_.data();
    uint32_t* cells = cells_.data();
    size_t used = 0;
    // With many ratings, looking at every cell afterwards is quicker than noting each one's first.
    if (const size_t all = ratings_by_cell_.size(); count > 2 * all) {
      for (size_t j = 0; j < count; ++j) ++by_cell[levels[j] * other_width + labels[indices[j]]];
      for (uint32_t cell = 0; cell < all; ++cell) {
        cells[used] = cell;
        used += static_cast<size_t>(by_cell[cell] > 0);
      }
    } else {
      for (size_t j = 0; j < count; ++j) {
        const uint32_t cell = levels[j] * other_width + labels[indices[j]];
        cells[used] = cell;
        used += static_cast<size_t>(by_cell[cell]++ == 0);
      }
    }
    for (size_t j = 0; j < used; ++j)
      ratings_[j] = static_cast<float>(std::exchange(by_cell[cells[j]], 0));
    used_ = used;
  }

  void CountPeriods(size_t row) {
    const Rows<float>& rows = pass_.by_period;
    for (size_t j = rows.offsets[row]; j < rows.offsets[row + 1]; ++j, ++used_) {
      cells_[used_] = static_cast<uint32_t>(ratings_by_cell_.size()) + rows.indices[j];
      ratings_[used_] = rows.values[j];
    }
  }

  // Draws first a lane of the vectors, and then one of that lane's clusters.
  size_t Draw(float uniform, float* posterior) {
    const size_t width = width_;
    const size_t lanes = hn::Lanes(kTag);
    float* weights = weights_.data();
    const auto row_at = [table = pass_.log_likelihood, cells = cells_.data(), width](size_t j) {
      return table + cells[j] * width;
    };
    Combine(ratings_.data(), used_, row_at, width, weights);
    auto largest = hn::Set(kTag, -1e30F);
    for (size_t i = 0; i < width; i += lanes) {
      const auto log_weight = hn::Add(hn::Load(kTag, weights + i), hn::Load(kTag, &log_prior_[i]));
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
    const float total = Total(sum);
    if (posterior != nullptr) ScaleAdd(1 / total, weights, posterior, width, posterior);

    HWY_ALIGN std::array<float, kRowAlignment> by_lane;
    hn::Store(sum, kTag, by_lane.data());
    float target = uniform * total;
    const size_t lane = Pick(by_lane.data(), lanes, 1, target);
    const size_t label = lane + lanes * Pick(weights + lane, width / lanes, lanes, target);
    // Rounding can carry the target past the last weight.
    return weights[label] > 0 ? label : std::max_element(weights, weights + width) - weights;
  }

  void AddTo(double* tally) const {
    for (size_t j = 0; j < used_; ++j) tally[cells_[j]] += ratings_[j];
  }

 private:
  const Sampling& pass_;
  size_t width_;
  std::vector<uint32_t> ratings_by_cell_;  // Zero between members.
  // The first used_ of these two are the cells in which the member has ratings, and how many.
  std::vector<uint32_t> cells_;
  std::vector<float> ratings_;
  size_t used_ = 0;
  AlignedFloats log_prior_;  // With no chance for the padding.
  AlignedFloats weights_;
};

void DrawLabelsKernel(const Sampling& pass, Rows<uint8_t> rows, uint64_t seed, uint8_t* labels,
                      double* tallies, float* posteriors) {
  LabelSampler sampler(pass);
  for (size_t row = 0; row < rows.count; ++row) {
    const size_t first = rows.offsets[row];
    sampler.Count(rows.indices + first, rows.values + first, rows.offsets[row + 1] - first);
    if (pass.periods > 0) sampler.CountPeriods(row);
    const size_t label =
        sampler.Draw(static_cast<float>(ToUnit(Mix(seed + row))),
                     posteriors != nullptr ? posteriors + row * Padded(pass.clusters) : nullptr);
    labels[row] = static_cast<uint8_t>(label);
    sampler.AddTo(tallies + label * (pass.levels * pass.other_width + pass.periods));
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
