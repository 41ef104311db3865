#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/feedback/response_model.h"
#include "core/model/periods.h"

namespace gingham {

// Each item's choices and expected choices, in successive periods. It learns the prior of an item's
// quality, and how fast evidence goes out of date, by asking what best predicts each period from
// those before it.
class QualityCounts {
 public:
  // Periods have equal numbers of those showings that are before `before_ms`.
  QualityCounts(std::span<const Showing> showings, int64_t before_ms, size_t items);

  const Periods& periods() const { return periods_; }
  void Add(size_t period, uint32_t item, const Evidence& more) { by_item_[item][period] += more; }

  // Sets the model's prior of quality, and its evidence.
  void Learn(ResponseModel& model) const;

 private:
  static constexpr size_t kPeriods = 32;
  struct Beliefs;

  // Returns the evidence after the last period, and calls visit(evidence so far, next) before each.
  // `kept` is the share of it that lasts from one period to the next.
  template <typename Visit>
  Evidence Follow(size_t item, float kept, const Visit& visit) const;
  double LogLikelihood(const Beliefs& beliefs) const;

  Periods periods_;
  std::vector<std::array<Evidence, kPeriods>> by_item_;
};

}  // namespace gingham
