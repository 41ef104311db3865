#pragma once

#include "core/feedback/feedback.h"
#include "core/feedback/response_model.h"

namespace gingham {

// Learns from what was known before `before_ms`. It goes on from `start` unless that is empty. The
// result has all of the feedback's items, in the same places.
ResponseModel FitResponses(const Feedback& feedback, int64_t before_ms, const Attention& attention,
                           const ResponseModel& start, uint64_t seed, const Monitor& monitor);

// Keeps the blocks of `previous`, and takes the items' evidence afresh.
ResponseModel UpdateResponses(const Feedback& feedback, const ResponseModel& previous,
                              const Monitor& monitor);

}  // namespace gingham
