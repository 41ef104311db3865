#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/side.h"

namespace gingham {

// What happened to one pair. Updates compose, so a row can be stored as a stack of partial rows.
struct Update {
  enum Kind : uint8_t {
    kPut,      // Stands unless the pair has a rating with a later time.
    kErase,    // Removes the pair's rating.
    kReplace,  // An erase and then a put.
    // A put that, at an equal time, stands only if its value is higher, so order does not matter.
    kPutHighest,
  };

  double value = 0;
  int64_t time_ms = 0;
  Kind kind = kPut;

  // Makes this the effect of itself followed by `later`.
  void Then(const Update& later) {
    if (later.kind == kErase || later.kind == kReplace) {
      *this = later;
    } else if (kind == kErase || later.time_ms > time_ms ||
               (later.time_ms == time_ms && later.kind == kPut)) {
      *this = {later.value, later.time_ms,
               kind == kErase || kind == kReplace ? kReplace : later.kind};
    } else if (later.time_ms == time_ms && std::is_gt(std::strong_order(later.value, value))) {
      value = later.value;
    }
  }
  bool operator==(const Update&) const = default;
};

// An update to a pair, which is named by its members' numbers in the dictionary.
struct Change {
  BySide<uint32_t> pair;
  Update update;

  bool operator==(const Change&) const = default;
};

// An entry of one member's row.
struct Cell {
  uint32_t other = 0;
  Update update;

  bool operator==(const Cell&) const = default;
};

// Cells in rising order of `other`, each at most once.
using Row = std::vector<Cell>;

// Turns cells in order of arrival into a row.
void SortIntoRow(Row& cells);

// Applies `later` on top of `row`.
void MergeRows(Row& row, std::span<const Cell> later);

// For a row with nothing beneath it: drops the erases and leaves plain puts.
void SettleRow(Row& row);

// The encoders append to `out`. The decoders throw kDataLoss.
void EncodeRow(std::span<const Cell> row, std::string& out);
void DecodeRow(std::string_view bytes, Row& row);
std::string EncodeChanges(std::span<const Change> changes);
std::vector<Change> DecodeChanges(std::string_view bytes);

}  // namespace gingham
