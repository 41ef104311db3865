#include "storage/rows/row.h"

#include <algorithm>
#include <functional>

#include "core/base/scratch.h"

namespace gingham {
namespace {

bool IsEvent(const Cell& cell) { return cell.update.event != 0; }

// `precedes` is Precedes, or a quicker equal for these cells.
template <typename Order>
void Append(const Cell& cell, const Order& precedes, Row& row) {
  if (row.empty() || precedes(row.back(), cell)) {
    row.push_back(cell);
  } else {
    row.back().update.Then(cell.update);
  }
}

template <typename Order>
void Merge(Row& row, std::span<const Cell> later, const Order& precedes) {
  thread_local Row merged;
  const FreeIfLarge free_if_large(merged);
  if (merged.size() < row.size() + later.size()) merged.resize(row.size() + later.size());
  const Cell* old = row.data();
  const Cell* const old_end = old + row.size();
  const Cell* next = later.data();
  const Cell* const next_end = next + later.size();
  Cell* out = merged.data();
  while (old != old_end && next != next_end) {
    const bool old_first = precedes(*old, *next);
    if (old_first == precedes(*next, *old)) {
      *out = *old++;
      out++->update.Then(next++->update);
      continue;
    }
    // Which comes first is a coin toss, so this is written not to branch on it.
    *out++ = *(old_first ? old : next);
    old += static_cast<int>(old_first);
    next += static_cast<int>(!old_first);
  }
  row.assign(merged.data(), std::copy(next, next_end, std::copy(old, old_end, out)));
}

constexpr auto kByOther = [](const Cell& a, const Cell& b) { return a.other < b.other; };
constexpr auto kInRowOrder = [](const Cell& a, const Cell& b) { return Precedes(a, b); };

}  // namespace

std::span<const Cell> RatingsIn(std::span<const Cell> row) {
  if (row.empty() || !IsEvent(row.back())) return row;
  return {row.begin(), std::ranges::partition_point(row, std::not_fn(IsEvent))};
}

void SortIntoRow(Row& cells) {
  // Sorting (other, arrival) keys is stable, and much quicker than moving whole cells about.
  thread_local std::vector<uint64_t> keys;
  thread_local Row events;
  thread_local Row row;
  const FreeIfLarge free_if_large(keys, events, row);
  keys.clear();
  events.clear();
  row.clear();
  for (size_t i = 0; i < cells.size(); ++i)
    IsEvent(cells[i]) ? events.push_back(cells[i])
                      : keys.push_back(uint64_t{cells[i].other} << 32 | i);
  if (!std::ranges::is_sorted(keys)) std::ranges::sort(keys);
  for (const uint64_t key : keys) Append(cells[static_cast<uint32_t>(key)], kByOther, row);
  if (!std::ranges::is_sorted(events, kInRowOrder)) std::ranges::stable_sort(events, kInRowOrder);
  for (const Cell& event : events) Append(event, kInRowOrder, row);
  cells.swap(row);
}

void MergeRows(Row& row, std::span<const Cell> later) {
  if (later.empty()) return;
  if (row.empty() || Precedes(row.back(), later.front())) {
    row.insert(row.end(), later.begin(), later.end());
  } else if (IsEvent(row.back()) || IsEvent(later.back())) {
    Merge(row, later, kInRowOrder);
  } else {
    Merge(row, later, kByOther);
  }
}

void SettleRow(Row& row) {
  std::erase_if(row, [](const Cell& cell) { return cell.update.kind == Update::kErase; });
  for (Cell& cell : row) cell.update.kind = Update::kPut;
}

}  // namespace gingham
