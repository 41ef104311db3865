#include "core/clustering/block_model/messages.h"

#include <algorithm>
#include <numeric>

namespace gingham {

// Both buffers are in the order of the process at the other end, then user, then item.
Messages::Messages(const Sparse<uint8_t>& matrix) : matrix_(matrix), team_(matrix.users.team()) {
  for (const Side side : kSides) {
    const SparseRows<uint8_t>& other = matrix[Other(side)];
    const std::vector<size_t> owners =
        team_ != nullptr ? other.pattern()->bounds : std::vector<size_t>{0, other.rows()};
    const auto group_of = [&](uint32_t member) -> size_t {
      return side == Side::kItems ? member
                                  : std::ranges::upper_bound(owners, member) - owners.begin() - 1;
    };
    const LargeVector<uint32_t>& indices = matrix[side].pattern()->indices;
    std::vector<size_t> next(side == Side::kItems ? other.rows() + 1 : owners.size());
    for (const uint32_t member : indices) ++next[group_of(member) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (size_t p = 0; p < owners.size(); ++p)
      bounds_[side].push_back(next[side == Side::kItems ? owners[p] : p]);
    rows_[side].reserve(indices.size());
    for (const uint32_t member : indices)
      rows_[side].push_back(static_cast<uint32_t>(next[group_of(member)]++));
  }
}

void Messages::Start(Side side, const Dense& senders, size_t width) {
  for (const Side each : kSides) {
    if (buffer(each).cols() == width) continue;
    buffer(each) = {};
    buffer(each) = Dense(rows_[each].size(), width);
  }
  const SparseRows<uint8_t>& receivers = matrix_[side];
  receivers.ForOwnRows([&](size_t begin, size_t end) {
    for (size_t entry = receivers.offset(begin); entry < receivers.offset(end); ++entry) {
      std::ranges::copy(senders[receivers.pattern()->indices[entry]],
                        buffer(side).data(rows_[side][entry]));
    }
  });
}

void Messages::Deliver(Side side) {
  if (team_ == nullptr) return;
  team_->Exchange(buffers_[side].data(), bounds_[side], buffers_[Other(side)].data(),
                  bounds_[Other(side)], buffers_[side].stride() * sizeof(float));
}

}  // namespace gingham
