#pragma once

#include <cstdint>
#include <vector>

#include "core/linalg/sparse.h"

namespace gingham {

// Belief propagation's one message for each rating. A side reads the other's and writes its own in
// their place. In a team, a rating's user and item may be in two processes, so each side then has a
// buffer of its own, and messages cross between them.
class Messages {
 public:
  explicit Messages(const Sparse<uint8_t>& matrix);

  // Makes each message to `side` its sender's posterior. `width` must hold either side's clusters.
  void Start(Side side, const Dense& senders, size_t width);

  // Moves the messages that `side` has written to where the other side reads them.
  void Deliver(Side side);

  Dense& buffer(Side side) { return buffers_[team_ != nullptr ? side : Side::kUsers]; }

  // The row in that buffer of each of the side's entries.
  const uint32_t* rows(Side side) const { return rows_[side].data(); }

 private:
  const Sparse<uint8_t>& matrix_;
  Team* team_;
  BySide<Dense> buffers_;
  BySide<std::vector<uint32_t>> rows_;
  BySide<std::vector<size_t>> bounds_;  // Of each buffer, by the process at the other end.
};

}  // namespace gingham
