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

size_t CheckedCount(uint64_t count) {
  if (count >> 32 != 0) Fail(ErrorCode::kDataLoss, "a stored record has a malformed length");
  return count;
}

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

bool HasPlace(const Update& update) { return update.list != 0 || update.position != 0; }
bool HasPlaceOrContext(const Update& update) { return HasPlace(update) || update.context != 0; }

// It writes nothing if there are none.
template <typename Entry>
void PutContexts(std::span<const Entry> entries, std::string& out) {
  std::vector<uint64_t> hashes;
  for (const Entry& entry : entries) {
    if (hashes.empty() || hashes.back() != entry.update.context)
      hashes.push_back(entry.update.context);
  }
  std::ranges::sort(hashes);
  hashes.erase(std::ranges::unique(hashes).begin(), hashes.end());
  if (hashes.back() == 0) return;
  PutVarint(hashes.size(), out);
  PutRaw<uint64_t>(hashes, out);
  PutColumn(
      entries,
      [&](const Entry& e) {
        return std::ranges::lower_bound(hashes, e.update.context) - hashes.begin();
      },
      out);
}

template <typename Entry>
void ReadContexts(ByteReader& reader, std::span<Entry> entries) {
  if (reader.remaining() == 0) return;
  const size_t count = reader.Varint();
  if (count == 0 || count > entries.size())
    Fail(ErrorCode::kDataLoss, "a stored record has malformed contexts");
  std::vector<uint64_t> hashes(count);
  reader.Raw(std::span(hashes));
  ReadColumn(reader, entries,
             [&](Entry& e, uint64_t place) { e.update.context = hashes[place % count]; });
}

uint32_t& ItemOf(Cell& cell) { return cell.other; }
uint32_t& ItemOf(Change& change) { return change.pair.items; }

// The entry for the item that was shown just below this one's.
template <typename Entry>
Entry Below(Entry entry, uint32_t item) {
  ItemOf(entry) = item;
  if (entry.update.position != 0) ++entry.update.position;
  return entry;
}

// A list's impressions differ only in their items, and in positions that count up. So of each such
// run only the first entry is written in full.
template <typename Entry>
class Runs {
 public:
  explicit Runs(std::span<const Entry> entries) {
    Entry last;
    for (Entry entry : entries) {
      if (HasPlace(last.update) && entry == Below(last, ItemOf(entry)) &&
          std::signbit(entry.update.value) == std::signbit(last.update.value)) {
        ++followers_.back();
        items_.push_back(ItemOf(entry));
      } else {
        firsts_.push_back(entry);
        followers_.push_back(0);
      }
      last = entry;
    }
  }

  std::span<const Entry> firsts() const { return firsts_; }

  // Ends a record that has the first entries.
  void PutPlaces(std::string& out) const {
    PutColumn(firsts(), [](const Entry& e) { return OriginOf(e.update.list); }, out);
    std::vector<uint64_t> serials;
    for (const Entry& entry : firsts_) {
      if (entry.update.list != 0) serials.push_back(SerialOf(entry.update.list));
    }
    PutPacked(serials, out);
    PutColumn(firsts(), [](const Entry& e) { return e.update.position; }, out);
    PutGolomb(followers_, out);
    PutPacked(items_, out);
    PutContexts(firsts(), out);
  }

 private:
  std::vector<Entry> firsts_;
  std::vector<uint64_t> followers_;  // How many entries follow each of the first.
  std::vector<uint64_t> items_;      // Theirs, in turn.
};

// The entries from `start` on are the first of their runs. It adds the rest.
template <typename Entry>
void ReadPlaces(ByteReader& reader, size_t start, std::vector<Entry>& entries) {
  std::vector<Entry> firsts(entries.data() + start, entries.data() + entries.size());
  std::vector<uint64_t> column(firsts.size());
  reader.Packed(column);
  std::vector<uint64_t> serials(column.size() - std::ranges::count(column, 0));
  reader.Packed(serials);
  for (size_t run = 0, next = 0; run < firsts.size(); ++run)
    firsts[run].update.list = column[run] != 0 ? PackList(column[run], serials[next++]) : 0;
  ReadColumn(reader, std::span(firsts),
             [](Entry& e, uint64_t n) { e.update.position = static_cast<uint16_t>(n); });
  reader.Golomb(column);
  size_t followers = 0;
  for (const uint64_t count : column) followers = CheckedCount(followers + CheckedCount(count));
  std::vector<uint64_t> items(followers);
  reader.Packed(items);
  ReadContexts(reader, std::span(firsts));
  entries.resize(start);
  entries.reserve(start + firsts.size() + followers);
  for (size_t run = 0, next = 0; run < firsts.size(); ++run) {
    entries.push_back(firsts[run]);
    for (uint64_t left = column[run]; left > 0; --left)
      entries.push_back(Below(entries.back(), static_cast<uint32_t>(items[next++])));
  }
}

// Sorts the events of each time.
void SortTies(std::span<Cell> events, const auto& key) {
  for (auto first = events.begin(), end = first; first != events.end(); first = end) {
    while (end != events.end() && end->update.time_ms == first->update.time_ms) ++end;
    std::ranges::sort(first, end, {}, key);
  }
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

void PutChanges(std::span<const Change> changes, std::string& out) {
  PutVarint(changes.size(), out);
  for (const Side side : kSides)
    PutColumn(changes, [=](const Change& c) { return c.pair[side]; }, out);
  PutUpdates(changes, out);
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
  const std::span<const Cell> events = row.subspan(ratings.size());
  if (events.empty()) return;
  if (std::ranges::none_of(events, HasPlaceOrContext, &Cell::update)) return PutEvents(events, out);
  Row as_shown(events.begin(), events.end());
  SortTies(as_shown, [](const Cell& cell) {
    return std::tuple(cell.update.event, cell.update.list, cell.update.position, cell.other);
  });
  const Runs<Cell> runs(as_shown);
  PutEvents(runs.firsts(), out);
  runs.PutPlaces(out);
}

void DecodeRow(std::string_view bytes, Row& row) {
  const FreeIfLarge free_if_large(column_buffer);
  ByteReader reader(bytes);
  const size_t ratings = CheckedCount(reader.Varint());
  row.resize(ratings);
  if (ratings > 0) {
    uint32_t last = row[0].other = static_cast<uint32_t>(reader.Varint());
    ReadColumn(reader, std::span(row).subspan(1),
               [&](Cell& cell, uint64_t gap) { cell.other = last += static_cast<uint32_t>(gap); });
    ReadUpdates(reader, std::span(row));
  }
  if (reader.remaining() == 0) return;
  row.resize(ratings + CheckedCount(reader.Varint()));
  if (row.size() == ratings) return;
  ReadEvents(reader, std::span(row).subspan(ratings));
  if (reader.remaining() == 0) return;
  ReadPlaces(reader, ratings, row);
  SortTies(std::span(row).subspan(ratings),
           [](const Cell& cell) { return std::pair(cell.other, cell.update.event); });
}

std::string EncodeChanges(std::span<const Change> changes) {
  const FreeIfLarge free_if_large(column_buffer);
  std::string out;
  if (std::ranges::none_of(changes, HasPlaceOrContext, &Change::update)) {
    PutChanges(changes, out);
  } else {
    const Runs<Change> runs(changes);
    PutChanges(runs.firsts(), out);
    runs.PutPlaces(out);
  }
  return out;
}

std::vector<Change> DecodeChanges(std::string_view bytes) {
  const FreeIfLarge free_if_large(column_buffer);
  ByteReader reader(bytes);
  std::vector<Change> changes(CheckedCount(reader.Varint()));
  for (const Side side : kSides) {
    ReadColumn(reader, std::span(changes),
               [=](Change& c, uint64_t n) { c.pair[side] = static_cast<uint32_t>(n); });
  }
  ReadUpdates(reader, std::span(changes));
  if (reader.remaining() > 0) ReadPlaces(reader, 0, changes);
  return changes;
}

}  // namespace gingham
