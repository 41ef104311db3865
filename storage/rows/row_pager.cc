#include "storage/rows/row_pager.h"

#include <algorithm>

#include "storage/rows/row_codec.h"

namespace gingham {
namespace {

constexpr size_t kCellsInPart = 4096;
// These hold for all of the rows that are kept, unless there is only one.
constexpr size_t kMostBytes = 32 << 20;
constexpr size_t kMostRows = 64;

Row CellsFrom(const Row& row, const Cell& from, size_t count) {
  const auto first = std::ranges::lower_bound(row, from, Precedes);
  return {first,
          first + std::min<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(count), row.end() - first)};
}

}  // namespace

struct RowPager::Parted {
  struct Part {
    Cell last;
    std::string bytes;
  };

  // At least `count` cells from `from` on, or all that there are, after some that precede it.
  Row Decode(const Cell& from, size_t count) const {
    Row row;
    Row cells;
    for (auto part = std::ranges::lower_bound(parts, from, Precedes, &Part::last);
         part != parts.end() && row.size() < kCellsInPart + count; ++part) {
      DecodeRow(part->bytes, cells);
      row.insert(row.end(), cells.begin(), cells.end());
    }
    return row;
  }

  uint32_t user = 0;
  uint64_t sequence = 0;  // At which the row was read.
  size_t bytes = 0;
  std::vector<Part> parts;
};

Row RowPager::Read(const View& view, uint32_t user, const Cell& from, size_t count) const {
  if (const std::shared_ptr<const Parted> parted = Find(user)) {
    const bool same =
        rows_.LastChangeOf(Side::kUsers, user).any <= std::min(parted->sequence, view.sequence());
    const std::optional<Row> changes =
        same ? Row() : view.ChangesSince(parted->sequence, Side::kUsers, user);
    if (changes && changes->size() < kCellsInPart) {
      Row row = parted->Decode(from, count + changes->size());  // Each change may erase a cell.
      MergeRows(row, *changes);
      SettleRow(row);
      return CellsFrom(row, from, count);
    }
  }
  const Row row = view.RowOf(Side::kUsers, user);
  if (row.size() > kCellsInPart) Keep(user, view.sequence(), row);
  return CellsFrom(row, from, count);
}

std::shared_ptr<const RowPager::Parted> RowPager::Find(uint32_t user) const {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(kept_, user, &Parted::user);
  if (found == kept_.end()) return nullptr;
  kept_.splice(kept_.begin(), kept_, found);
  return kept_.front();
}

void RowPager::Keep(uint32_t user, uint64_t sequence, const Row& row) const {
  auto parted = std::make_shared<Parted>(Parted{user, sequence});
  for (size_t first = 0; first < row.size(); first += kCellsInPart) {
    const auto cells = std::span(row).subspan(first, std::min(kCellsInPart, row.size() - first));
    std::string& bytes = parted->parts.emplace_back(Parted::Part{cells.back()}).bytes;
    EncodeRow(cells, bytes);
    parted->bytes += bytes.capacity();
  }
  const std::lock_guard lock(mutex_);
  kept_.remove_if([&](const auto& other) { return other->user == user; });
  size_t bytes = parted->bytes;
  for (const auto& other : kept_) bytes += other->bytes;
  for (; !kept_.empty() && (bytes > kMostBytes || kept_.size() >= kMostRows); kept_.pop_back())
    bytes -= kept_.back()->bytes;
  kept_.push_front(std::move(parted));
}

}  // namespace gingham
