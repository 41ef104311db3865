#include "storage/rows/row.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "core/base/error.h"
#include "storage/db/coding.h"

namespace gingham {
namespace {

// Values are compared by their bits, so that each comes back exactly as it was given.
class Palette {
 public:
  static constexpr size_t kMost = 32;

  // Returns kMost once there is no room.
  size_t CodeOf(double value) {
    const auto bits = std::bit_cast<uint64_t>(value);
    uint8_t& guess = guesses_[(bits * 0x9e3779b97f4a7c15) >> 58];
    if (guess < size_ && values_[guess] == bits) return guess;
    const size_t code = std::find(values_.data(), values_.data() + size_, bits) - values_.data();
    if (code == size_ && size_ < kMost) values_[size_++] = bits;
    guess = static_cast<uint8_t>(code);
    return code;
  }

  std::span<const uint64_t> values() const { return std::span(values_).first(size_); }

 private:
  std::array<uint64_t, kMost> values_{};
  std::array<uint8_t, 64> guesses_{};
  size_t size_ = 0;
};

// Round numbers end in zero bytes, which become leading zeros that a varint leaves out.
uint64_t Reversed(uint64_t bits) { return __builtin_bswap64(bits); }

// Makes every time since the year 1 positive, and keeps it short as a varint.
constexpr uint64_t kTimeBias = uint64_t{1} << 46;

// A buffer for one column at a time.
std::span<uint64_t> Column(size_t size) {
  thread_local std::vector<uint64_t> column;
  if (column.size() < size) column.resize(size);
  return std::span(column).first(size);
}

template <typename Entry, typename Field>
void PutColumn(std::span<const Entry> entries, const Field& field, std::string& out) {
  const std::span<uint64_t> column = Column(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) column[i] = field(entries[i]);
  PutPacked(column, out);
}

template <typename Entry, typename Set>
void ReadColumn(ByteReader& reader, std::span<Entry> entries, const Set& set) {
  const std::span<uint64_t> column = Column(entries.size());
  reader.Packed(column);
  for (size_t i = 0; i < entries.size(); ++i) set(entries[i], column[i]);
}

template <typename Entry>
void PutUpdates(std::span<const Entry> entries, std::string& out) {
  PutColumn(entries, [](const Entry& e) { return e.update.kind; }, out);
  PutColumn(
      entries, [](const Entry& e) { return static_cast<uint64_t>(e.update.time_ms) + kTimeBias; },
      out);
  Palette palette;
  const std::span<uint64_t> codes = Column(entries.size());
  for (size_t i = 0; i < entries.size(); ++i) {
    codes[i] = palette.CodeOf(entries[i].update.value);
    if (codes[i] < Palette::kMost) continue;
    PutVarint(0, out);
    PutColumn(entries, [](const Entry& e) { return std::bit_cast<uint64_t>(e.update.value); }, out);
    return;
  }
  PutVarint(palette.values().size(), out);
  for (const uint64_t bits : palette.values()) PutVarint(Reversed(bits), out);
  PutPacked(codes, out);
}

template <typename Entry>
void ReadUpdates(ByteReader& reader, std::span<Entry> entries) {
  ReadColumn(reader, entries,
             [](Entry& e, uint64_t kind) { e.update.kind = static_cast<Update::Kind>(kind); });
  ReadColumn(reader, entries, [](Entry& e, uint64_t time) {
    e.update.time_ms = static_cast<int64_t>(time - kTimeBias);
  });
  const size_t size = reader.Varint();
  if (size == 0) {
    ReadColumn(reader, entries,
               [](Entry& e, uint64_t bits) { e.update.value = std::bit_cast<double>(bits); });
    return;
  }
  if (size > Palette::kMost) Fail(ErrorCode::kDataLoss, "a stored record has a malformed palette");
  std::array<double, Palette::kMost> palette{};
  for (size_t code = 0; code < size; ++code)
    palette[code] = std::bit_cast<double>(Reversed(reader.Varint()));
  ReadColumn(reader, entries,
             [&](Entry& e, uint64_t code) { e.update.value = palette[code % Palette::kMost]; });
}

size_t ReadCount(ByteReader& reader) {
  const uint64_t count = reader.Varint();
  if (count >> 32 != 0) Fail(ErrorCode::kDataLoss, "a stored record has a malformed length");
  return count;
}

}  // namespace

void SortIntoRow(Row& cells) {
  // Sorting (other, arrival) keys is stable, and much quicker than moving whole cells about.
  const std::span<uint64_t> keys = Column(cells.size());
  for (size_t i = 0; i < cells.size(); ++i) keys[i] = uint64_t{cells[i].other} << 32 | i;
  if (!std::ranges::is_sorted(keys)) std::ranges::sort(keys);
  thread_local Row row;
  row.clear();
  for (const uint64_t key : keys) {
    const Cell& cell = cells[static_cast<uint32_t>(key)];
    if (!row.empty() && row.back().other == cell.other) {
      row.back().update.Then(cell.update);
    } else {
      row.push_back(cell);
    }
  }
  cells.swap(row);
}

void MergeRows(Row& row, std::span<const Cell> later) {
  if (later.empty()) return;
  thread_local Row merged;
  if (merged.size() < row.size() + later.size()) merged.resize(row.size() + later.size());
  const Cell* old = row.data();
  const Cell* const old_end = old + row.size();
  const Cell* next = later.data();
  const Cell* const next_end = next + later.size();
  Cell* out = merged.data();
  while (old != old_end && next != next_end) {
    if (old->other == next->other) {
      *out = *old++;
      out++->update.Then(next++->update);
      continue;
    }
    // Which comes first is a coin toss, so this is written not to branch on it.
    const bool old_first = old->other < next->other;
    *out++ = *(old_first ? old : next);
    old += static_cast<int>(old_first);
    next += static_cast<int>(!old_first);
  }
  row.assign(merged.data(), std::copy(next, next_end, std::copy(old, old_end, out)));
}

void SettleRow(Row& row) {
  std::erase_if(row, [](const Cell& cell) { return cell.update.kind == Update::kErase; });
  for (Cell& cell : row) cell.update.kind = Update::kPut;
}

void EncodeRow(std::span<const Cell> row, std::string& out) {
  PutVarint(row.size(), out);
  if (row.empty()) return;
  PutVarint(row[0].other, out);
  uint32_t last = row[0].other;
  PutColumn(
      row.subspan(1),
      [&](const Cell& cell) { return cell.other - std::exchange(last, cell.other); }, out);
  PutUpdates(row, out);
}

void DecodeRow(std::string_view bytes, Row& row) {
  ByteReader reader(bytes);
  row.resize(ReadCount(reader));
  if (row.empty()) return;
  uint32_t last = row[0].other = static_cast<uint32_t>(reader.Varint());
  ReadColumn(reader, std::span(row).subspan(1),
             [&](Cell& cell, uint64_t gap) { cell.other = last += static_cast<uint32_t>(gap); });
  ReadUpdates(reader, std::span(row));
}

std::string EncodeChanges(std::span<const Change> changes) {
  std::string out;
  PutVarint(changes.size(), out);
  for (const Side side : kSides)
    PutColumn(changes, [=](const Change& c) { return c.pair[side]; }, out);
  PutUpdates(changes, out);
  return out;
}

std::vector<Change> DecodeChanges(std::string_view bytes) {
  ByteReader reader(bytes);
  std::vector<Change> changes(ReadCount(reader));
  for (const Side side : kSides) {
    ReadColumn(reader, std::span(changes),
               [=](Change& c, uint64_t n) { c.pair[side] = static_cast<uint32_t>(n); });
  }
  ReadUpdates(reader, std::span(changes));
  return changes;
}

}  // namespace gingham
