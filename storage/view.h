#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "storage/rows/row.h"

namespace gingham {

struct Layers;

// Sequence numbers that no change to a member's ratings, and no deletion of one, comes after.
struct LastChange {
  uint64_t any = 0;
  uint64_t erase = 0;
  // How many changes and deletions the member has had since the store opened, counting those that
  // it replayed. They wrap around, so use their differences.
  uint32_t changes = 0;
  uint32_t erases = 0;
};

// The ratings as they stood at one sequence number, whatever is written later. It is cheap to take
// and to copy, any thread may use it, and it must not outlive its store. Reads throw kDataLoss.
class View {
 public:
  View() = default;
  View(std::shared_ptr<const Layers> layers, uint32_t active_count, uint64_t sequence,
       BySide<uint32_t> numbers);

  uint64_t sequence() const { return sequence_; }

  // Every member's number is below this.
  uint32_t numbers(Side side) const { return numbers_[side]; }
  BySide<uint32_t> numbers() const { return numbers_; }

  // The member's ratings and events.
  Row RowOf(Side side, uint32_t member) const;

  // What has become of the member's ratings since `sequence`, erases included. Nothing if that was
  // before the last fold began, or is after this view.
  std::optional<Row> ChangesSince(uint64_t sequence, Side side, uint32_t member) const;

  // Every change since `sequence`, in order of arrival, on the same terms.
  std::optional<std::vector<Change>> ChangesSince(uint64_t sequence) const;

  // The view at `sequence`, on the same terms. It has this one's numbers.
  std::optional<View> Earlier(uint64_t sequence) const;

  // Visits, in order, each member from `begin` up to `end` that has ratings. If there is a
  // `wanted`, the rows of those that it refuses are not decoded.
  void ForEachRow(Side side, uint32_t begin, uint32_t end,
                  const std::function<void(uint32_t member, const Row& row)>& visit,
                  const std::function<bool(uint32_t member)>& wanted = {}) const;

 private:
  void AddPending(Side side, uint32_t member, Row& row) const;

  std::shared_ptr<const Layers> layers_;
  uint32_t active_count_ = 0;
  uint64_t sequence_ = 0;
  BySide<uint32_t> numbers_;
};

}  // namespace gingham
