#pragma once

#include <span>
#include <vector>

#include "core/predict/fold_in.h"

namespace gingham {

// Fits members of one side again, in place, with the other side held still. It takes the steps
// that FoldIn::Place does, but is quicker: it starts from the member's last profile, and every
// member of the other side has a row. Threads each make their own, and fit different members.
class MemberFitter {
 public:
  // `fold_in` was made from `predictor`, whose other side has not changed since.
  MemberFitter(const FoldIn& fold_in, Side side, Predictor& predictor)
      : fold_in_(fold_in), side_(side), predictor_(predictor) {}

  // `words` has the member's ratings, as AppendSortedWords gives them.
  void Fit(uint32_t row, std::span<const uint64_t> words);

 private:
  void FitInterest(uint32_t row, bool afresh);
  void FitOffsets(uint32_t row);
  void FitTaste(uint32_t row);
  Dense Posterior(uint32_t row);

  const FoldIn& fold_in_;
  Side side_;
  Predictor& predictor_;
  // The member's ratings, and then those of them that have a value on the scale.
  std::vector<uint32_t> others_;
  std::vector<float> values_;
  std::vector<uint32_t> valued_others_;
  std::vector<float> valued_;
  std::vector<float> spare_;
  // Those of its ratings that count towards its cluster.
  std::vector<uint32_t> voters_;
  std::vector<uint8_t> levels_;
};

}  // namespace gingham
