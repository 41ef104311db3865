#include "core/linalg/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/linalg/propagation_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/linalg/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gingham::kernels::HWY_NAMESPACE {

class Propagator {
 public:
  Propagator(const Propagation& pass, const Rows<uint8_t>& rows, float* pairs)
      : pass_(pass),
        levels_(rows.values),
        last_entry_(rows.offsets[rows.count]),
        pairs_(pairs),
        width_(Padded(pass.clusters)),
        level_size_(Padded(pass.other_clusters) * width_),
        scratch_(width_) {}

  // Updates the member whose ratings are the entries from `first` to `end`.
  void Update(size_t first, size_t end, float* belief, PropagationSums& sums) {
    if (evidence_.size() < (end - first) * width_) evidence_.resize((end - first) * width_);
    Collect(first, end, belief);
    sums.log_members += SoftmaxOf(belief, pass_.clusters);
    sums.log_ratings += Send(first, end, belief);
  }

 private:
  // Logs are slow, so one is taken of this many likelihoods' product, which stays within a float.
  static constexpr size_t kFactorsPerLog = 8;
  static constexpr size_t kLookAhead = 16;

  float* Message(size_t entry) const {
    return pass_.messages + pass_.message_of_entry[entry] * pass_.message_width;
  }

  // Keeps each rating's likelihood under each cluster, and sums their logs with the prior's.
  void Collect(size_t first, size_t end, float* log_belief) {
    const size_t width = width_;
    for (size_t entry = first; entry < end; ++entry) {
      if (entry + kLookAhead < last_entry_) __builtin_prefetch(Message(entry + kLookAhead), 1);
      const float* table = pass_.likelihood + levels_[entry] * level_size_;
      Combine(
          Message(entry), pass_.other_clusters, [=](size_t l) { return table + l * width; }, width,
          &evidence_[(entry - first) * width]);
    }
    const size_t count = end - first;
    for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
      auto sum = hn::Load(kTag, pass_.log_prior + i);
      for (size_t group = 0; group < count; group += kFactorsPerLog) {
        auto product = hn::Set(kTag, 1.0F);
        for (size_t j = group; j < std::min(count, group + kFactorsPerLog); ++j) {
          product = hn::Mul(product, hn::Load(kTag, &evidence_[j * width + i]));
        }
        sum = hn::Add(sum, hn::Log(kTag, hn::Max(product, hn::Set(kTag, 1e-35F))));
      }
      hn::Store(sum, kTag, log_belief + i);
    }
  }

  // Tells each neighbour the belief without that neighbour's own rating.
  double Send(size_t first, size_t end, const float* belief) {
    const size_t width = width_;
    const size_t others = pass_.other_clusters;
    float* cavity = scratch_.data();
    double log_sum = 0;
    double product = 1;
    for (size_t entry = first; entry < end; ++entry) {
      const float* evidence = &evidence_[(entry - first) * width];
      auto sum = hn::Zero(kTag);
      for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
        const auto ratio = hn::Div(hn::Load(kTag, belief + i),
                                   hn::Max(hn::Load(kTag, evidence + i), hn::Set(kTag, 1e-9F)));
        hn::Store(ratio, kTag, cavity + i);
        sum = hn::Add(sum, ratio);
      }
      float* message = Message(entry);
      float* pairs = pairs_ + levels_[entry] * level_size_;
      for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
        const auto ratio = hn::Load(kTag, cavity + i);
#pragma GCC unroll 4
        for (size_t l = 0; l < others; ++l) {
          float* pair = pairs + l * width + i;
          hn::Store(hn::MulAdd(hn::Set(kTag, message[l]), ratio, hn::Load(kTag, pair)), kTag, pair);
        }
      }
      const float normaliser = 1 / Total(sum);
      for (size_t i = 0; i < width; i += hn::Lanes(kTag)) {
        // The floor keeps the products above clear of denormals.
        const auto share = hn::Mul(hn::Load(kTag, cavity + i), hn::Set(kTag, normaliser));
        hn::Store(hn::Max(share, hn::Set(kTag, 1e-12F)), kTag, message + i);
      }
      product *= normaliser;
      if ((entry - first) % 64 == 63) {
        log_sum += std::log(product);
        product = 1;
      }
    }
    return log_sum + std::log(product);
  }

  const Propagation& pass_;
  const uint8_t* levels_;
  size_t last_entry_;
  float* pairs_;
  size_t width_;
  size_t level_size_;
  AlignedFloats scratch_;
  AlignedFloats evidence_;
};

PropagationSums PropagateKernel(const Propagation& pass, Rows<uint8_t> rows, float* beliefs,
                                float* pairs) {
  Propagator propagator(pass, rows, pairs);
  PropagationSums sums;
  for (size_t row = 0; row < rows.count; ++row) {
    propagator.Update(rows.offsets[row], rows.offsets[row + 1],
                      beliefs + row * Padded(pass.clusters), sums);
  }
  return sums;
}

}  // namespace gingham::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gingham::kernels {

HWY_EXPORT(PropagateKernel);

PropagationSums Propagate(const Propagation& pass, Rows<uint8_t> rows, float* beliefs,
                          float* pairs) {
  return HWY_DYNAMIC_DISPATCH(PropagateKernel)(pass, rows, beliefs, pairs);
}

}  // namespace gingham::kernels
#endif
