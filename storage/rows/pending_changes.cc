#include "storage/rows/pending_changes.h"

#include <algorithm>
#include <numeric>

namespace gingham {
namespace {

Cell CellOf(const Change& change, Side side) {
  Cell cell{change.pair[Other(side)], change.update};
  if (side == Side::kItems) cell.update.position = 0, cell.update.list = 0, cell.update.context = 0;
  return cell;
}

}  // namespace

void PendingChanges::Append(const Change& change) {
  Node& node = nodes_.At(size_++);
  node.change = change;
  for (const Side side : kSides) {
    std::atomic<uint32_t>& latest = latest_[side].At(change.pair[side]);
    node.earlier[side] = latest.load(std::memory_order_relaxed);
    latest.store(size_, std::memory_order_release);
  }
}

void PendingChanges::Collect(Side side, uint32_t member, uint32_t count, Row& cells,
                             uint32_t skipped) const {
  const std::atomic<uint32_t>* latest = latest_[side].Find(member);
  if (latest == nullptr) return;
  const auto first = std::ssize(cells);
  for (uint32_t link = latest->load(std::memory_order_acquire); link > skipped;) {
    const Node& node = *nodes_.Find(link - 1);
    if (link <= count) cells.push_back(CellOf(node.change, side));
    link = node.earlier[side];
  }
  std::reverse(cells.begin() + first, cells.end());
}

// Following links would miss the cache at every step, so this sorts by counting instead.
void PendingChanges::ForEachRow(Side side, uint32_t count,
                                const std::function<void(uint32_t, const Row&)>& visit) const {
  std::vector<uint32_t> ends;
  for (uint32_t i = 0; i < count; ++i) {
    const uint32_t member = nodes_.Find(i)->change.pair[side];
    if (member >= ends.size()) ends.resize(size_t{member} + 1);
    ++ends[member];
  }
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), uint32_t{0});
  std::vector<uint32_t> order(count);
  for (uint32_t i = 0; i < count; ++i) order[ends[nodes_.Find(i)->change.pair[side]]++] = i;

  constexpr uint32_t kLookAhead = 24;
  Row row;
  uint32_t next = 0;
  for (uint32_t member = 0; member < ends.size(); ++member) {
    if (next == ends[member]) continue;
    row.clear();
    for (; next < ends[member]; ++next) {
      __builtin_prefetch(nodes_.Find(order[std::min(next + kLookAhead, count - 1)]));
      row.push_back(CellOf(nodes_.Find(order[next])->change, side));
    }
    SortIntoRow(row);
    visit(member, row);
  }
}

}  // namespace gingham
