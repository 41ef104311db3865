#include "storage/view.h"

#include "core/base/coding.h"
#include "storage/rows/layers.h"
#include "storage/rows/row_codec.h"

namespace gingham {

View::View(std::shared_ptr<const Layers> layers, uint32_t active_count, uint64_t sequence,
           BySide<uint32_t> numbers)
    : layers_(std::move(layers)),
      active_count_(active_count),
      sequence_(sequence),
      numbers_(numbers) {}

void View::AddPending(Side side, uint32_t member, Row& row) const {
  Row newer;
  if (layers_->folding) layers_->folding->Collect(side, member, layers_->folding->size(), newer);
  layers_->active->Collect(side, member, active_count_, newer);
  if (newer.empty()) return;
  SortIntoRow(newer);
  MergeRows(row, newer);
  SettleRow(row);
}

Row View::RowOf(Side side, uint32_t member) const {
  Row row;
  Row older;
  // Newer parts are smaller, so they are joined first.
  layers_->database->GetRowParts(side, member, layers_->rows, [&](std::string_view part) {
    DecodeRow(part, older);
    if (!row.empty()) MergeRows(older, row);
    row.swap(older);
  });
  SettleRow(row);
  AddPending(side, member, row);
  return row;
}

std::optional<Row> View::ChangesSince(uint64_t sequence, Side side, uint32_t member) const {
  const std::optional<View> earlier = Earlier(sequence);
  if (!earlier) return std::nullopt;
  Row changes;
  layers_->active->Collect(side, member, active_count_, changes, earlier->active_count_);
  SortIntoRow(changes);
  return changes;
}

std::optional<std::vector<Change>> View::ChangesSince(uint64_t sequence) const {
  const std::optional<View> earlier = Earlier(sequence);
  if (!earlier) return std::nullopt;
  std::vector<Change> changes(sequence_ - sequence);
  const uint32_t first = earlier->active_count_;
  for (uint32_t i = 0; i < changes.size(); ++i) changes[i] = layers_->active->At(first + i);
  return changes;
}

std::optional<View> View::Earlier(uint64_t sequence) const {
  if (sequence > sequence_ || sequence_ - sequence > active_count_) return std::nullopt;
  return View(layers_, active_count_ - static_cast<uint32_t>(sequence_ - sequence), sequence,
              numbers_);
}

void View::ForEachRow(Side side, uint32_t begin, uint32_t end,
                      const std::function<void(uint32_t, const Row&)>& visit,
                      const std::function<bool(uint32_t)>& wanted) const {
  Row row;
  uint32_t next = begin;
  const auto is_wanted = [&] { return !wanted || wanted(next); };
  const auto finish_next = [&] {
    if (is_wanted()) AddPending(side, next, row);
    if (!row.empty()) visit(next, row);
    row.clear();
    ++next;
  };
  const auto visit_stored = [&](std::string_view key, std::string_view bytes) {
    for (const uint64_t member = NumberOfKey(key); next < member;) finish_next();
    if (is_wanted()) DecodeRow(bytes, row);
    finish_next();
  };
  layers_->database->Scan(RowsTable(side), NumberKey(begin), NumberKey(end), visit_stored,
                          layers_->rows);
  while (next < end) finish_next();
}

}  // namespace gingham
