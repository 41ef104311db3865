#include "storage/rows/row_codec.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "core/base/coding.h"
#include "core/base/error.h"
#include "core/base/scratch.h"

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

thread_local std::vector<uint64_t> column_buffer;

// Room for one column at a time.
std::span<uint64_t> Column(size_t size) {
  if (column_buffer.size() < size) column_buffer.resize(size);
  return std::span(column_buffer).first(size);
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
void PutValues(std::span<const Entry> entries, std::string& out) {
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
void ReadValues(ByteReader& reader, std::span<Entry> entries) {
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

template <typename Entry>
void PutUpdates(std::span<const Entry> entries, std::string& out) {
  PutColumn(entries, [](const Entry& e) { return e.update.kind + 4 * e.update.event; }, out);
  PutColumn(
      entries, [](const Entry& e) { return static_cast<uint64_t>(e.update.time_ms) + kTimeBias; },
      out);
  PutValues(entries, out);
}

template <typename Entry>
void ReadUpdates(ByteReader& reader, std::span<Entry> entries) {
  ReadColumn(reader, entries, [](Entry& e, uint64_t code) {
    // This clears what the entry last held.
    e.update = {.kind = static_cast<Update::Kind>(code % 4),
                .event = static_cast<uint8_t>(code / 4)};
  });
  ReadColumn(reader, entries, [](Entry& e, uint64_t time) {
    e.update.time_ms = static_cast<int64_t>(time - kTimeBias);
  });
  ReadValues(reader, entries);
}

// Ends a record, and takes no room if no entry has a list or a position. A list's entries are
// mostly adjacent, so each run of them gives it once.
template <typename Entry>
void PutPlaces(std::span<const Entry> entries, std::string& out) {
  const auto has_place = [](const Entry& e) {
    return e.update.list != 0 || e.update.position != 0;
  };
  if (std::ranges::none_of(entries, has_place)) return;
  std::vector<uint64_t> lengths;
  std::vector<uint64_t> origins;
  std::vector<uint64_t> serials;
  for (size_t i = 0; i < entries.size(); ++i) {
    const uint32_t list = entries[i].update.list;
    if (i == 0 || list != entries[i - 1].update.list) {
      lengths.push_back(0);
      origins.push_back(OriginOf(list));
      if (list != 0) serials.push_back(SerialOf(list));
    }
    ++lengths.back();
  }
  PutVarint(lengths.size(), out);
  PutGolomb(lengths, out);
  PutPacked(origins, out);
  PutPacked(serials, out);
  PutColumn(entries, [](const Entry& e) { return e.update.position; }, out);
}

template <typename Entry>
void ReadPlaces(ByteReader& reader, std::span<Entry> entries) {
  if (reader.remaining() == 0) return;
  const auto require = [](bool holds) {
    if (!holds) Fail(ErrorCode::kDataLoss, "a stored record has malformed lists");
  };
  const uint64_t runs = reader.Varint();
  require(runs > 0 && runs <= entries.size());
  std::vector<uint64_t> lengths(runs);
  std::vector<uint64_t> origins(runs);
  reader.Golomb(lengths);
  reader.Packed(origins);
  std::vector<uint64_t> serials(runs - std::ranges::count(origins, 0));
  reader.Packed(serials);
  auto serial = serials.begin();
  std::span<Entry> rest = entries;
  for (size_t run = 0; run < runs; ++run) {
    require(lengths[run] <= rest.size());
    const uint32_t list = origins[run] != 0 ? PackList(origins[run], *serial++) : 0;
    for (Entry& entry : rest.first(lengths[run])) entry.update.list = list;
    rest = rest.subspan(lengths[run]);
  }
  ReadColumn(reader, entries,
             [](Entry& e, uint64_t n) { e.update.position = static_cast<uint16_t>(n); });
}

// The least of 1, 100 and 1000 that makes each amount a small whole number, or else 0.
uint64_t MultiplierOf(std::span<const Cell> events) {
  for (const double multiplier : {1, 100, 1000}) {
    const auto is_exact = [=](const Cell& cell) {
      const double amount = cell.update.value;
      return !std::signbit(amount) && amount < 1e12 &&
             std::round(amount * multiplier) / multiplier == amount;
    };
    if (std::ranges::all_of(events, is_exact)) return static_cast<uint64_t>(multiplier);
  }
  return 0;
}

// Events come in bursts and most have the same few kinds and amounts, so these columns have a few
// large numbers among many small ones.
void PutEvents(std::span<const Cell> events, std::string& out) {
  const auto put = [&](const auto& field) {
    const std::span<uint64_t> column = Column(events.size());
    std::ranges::transform(events, column.begin(), field);
    PutGolomb(column, out);
  };
  PutVarint(events.size(), out);
  PutColumn(events, [](const Cell& cell) { return cell.other; }, out);
  PutColumn(events, [](const Cell& cell) { return cell.update.kind; }, out);
  put([](const Cell& cell) { return cell.update.event; });
  int64_t last_ms = events[0].update.time_ms;
  const bool seconds = std::ranges::all_of(
      events, [=](const Cell& cell) { return (cell.update.time_ms - last_ms) % 1000 == 0; });
  PutVarint(2 * (static_cast<uint64_t>(last_ms) + kTimeBias) + (seconds ? 1 : 0), out);
  put([&](const Cell& cell) {
    const int64_t gap = cell.update.time_ms - std::exchange(last_ms, cell.update.time_ms);
    return seconds ? gap / 1000 : gap;
  });
  const uint64_t multiplier = MultiplierOf(events);
  PutVarint(multiplier, out);
  if (multiplier == 0) return PutValues(events, out);
  put([=](const Cell& cell) {
    return std::llround(cell.update.value * static_cast<double>(multiplier));
  });
}

void ReadEvents(ByteReader& reader, std::span<Cell> events) {
  const auto read = [&](const auto& set) {
    const std::span<uint64_t> column = Column(events.size());
    reader.Golomb(column);
    for (size_t i = 0; i < events.size(); ++i) set(events[i].update, column[i]);
  };
  ReadColumn(reader, events, [](Cell& cell, uint64_t n) { cell.other = static_cast<uint32_t>(n); });
  ReadColumn(reader, events,
             [](Cell& cell, uint64_t kind) { cell.update.kind = static_cast<Update::Kind>(kind); });
  read([](Update& update, uint64_t event) { update.event = static_cast<uint8_t>(event); });
  const uint64_t start = reader.Varint();
  uint64_t time = start / 2 - kTimeBias;
  read([&, unit = start % 2 == 1 ? 1000U : 1U](Update& update, uint64_t gap) {
    update.time_ms = static_cast<int64_t>(time += gap * unit);
  });
  const auto multiplier = static_cast<double>(reader.Varint());
  if (multiplier == 0) return ReadValues(reader, events);
  read([=](Update& update, uint64_t n) { update.value = static_cast<double>(n) / multiplier; });
}

size_t ReadCount(ByteReader& reader) {
  const uint64_t count = reader.Varint();
  if (count >> 32 != 0) Fail(ErrorCode::kDataLoss, "a stored record has a malformed length");
  return count;
}

}  // namespace

void EncodeRow(std::span<const Cell> row, std::string& out) {
  const FreeIfLarge free_if_large(column_buffer);
  const std::span<const Cell> ratings = RatingsIn(row);
  PutVarint(ratings.size(), out);
  if (!ratings.empty()) {
    PutVarint(ratings[0].other, out);
    uint32_t last = ratings[0].other;
    PutColumn(
        ratings.subspan(1),
        [&](const Cell& cell) { return cell.other - std::exchange(last, cell.other); }, out);
    PutUpdates(ratings, out);
  }
  if (ratings.size() == row.size()) return;
  PutEvents(row.subspan(ratings.size()), out);
  PutPlaces(row.subspan(ratings.size()), out);
}

void DecodeRow(std::string_view bytes, Row& row) {
  const FreeIfLarge free_if_large(column_buffer);
  ByteReader reader(bytes);
  const size_t ratings = ReadCount(reader);
  row.resize(ratings);
  if (ratings > 0) {
    uint32_t last = row[0].other = static_cast<uint32_t>(reader.Varint());
    ReadColumn(reader, std::span(row).subspan(1),
               [&](Cell& cell, uint64_t gap) { cell.other = last += static_cast<uint32_t>(gap); });
    ReadUpdates(reader, std::span(row));
  }
  if (reader.remaining() == 0) return;
  row.resize(ratings + ReadCount(reader));
  if (row.size() == ratings) return;
  ReadEvents(reader, std::span(row).subspan(ratings));
  ReadPlaces(reader, std::span(row).subspan(ratings));
}

std::string EncodeChanges(std::span<const Change> changes) {
  const FreeIfLarge free_if_large(column_buffer);
  std::string out;
  PutVarint(changes.size(), out);
  for (const Side side : kSides)
    PutColumn(changes, [=](const Change& c) { return c.pair[side]; }, out);
  PutUpdates(changes, out);
  PutPlaces(changes, out);
  return out;
}

std::vector<Change> DecodeChanges(std::string_view bytes) {
  const FreeIfLarge free_if_large(column_buffer);
  ByteReader reader(bytes);
  std::vector<Change> changes(ReadCount(reader));
  for (const Side side : kSides) {
    ReadColumn(reader, std::span(changes),
               [=](Change& c, uint64_t n) { c.pair[side] = static_cast<uint32_t>(n); });
  }
  ReadUpdates(reader, std::span(changes));
  ReadPlaces(reader, std::span(changes));
  return changes;
}

}  // namespace gingham
