#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "core/base/side.h"
#include "storage/list_id.h"

namespace gingham {

// What happened to one rating, or to one event. Updates compose, so a row can be stored as a stack
// of partial rows.
struct Update {
  enum Kind : uint8_t {
    kPut,      // Stands unless the pair has a rating with a later time.
    kErase,    // Removes the pair's rating.
    kReplace,  // An erase and then a put.
    // A put that, at an equal time, stands only if its value is higher, so order does not matter.
    kPutHighest,
  };

  double value = 0;  // An event's is its amount.
  int64_t time_ms = 0;
  Kind kind = kPut;
  // The number of an event's kind, or 0 for a rating. An event is known by its pair, this and its
  // time, so all of its updates have that time.
  uint8_t event = 0;
  // Where an event's item was shown, or 0: see storage/list_id.h. Items' rows do without these, and
  // without the context.
  uint16_t position = 0;
  uint32_t list = 0;
  uint64_t context = 0;  // See UserTags.

  Update Erasure() const { return {0, event != 0 ? time_ms : 0, kErase, event}; }

  // Makes this the effect of itself followed by `later`.
  void Then(const Update& later) {
    if (later.kind == kErase || later.kind == kReplace) {
      *this = later;
    } else if (kind == kErase || later.time_ms > time_ms ||
               (later.time_ms == time_ms && later.kind == kPut)) {
      Take(later, kind == kErase || kind == kReplace ? kReplace : later.kind);
    } else if (later.time_ms == time_ms && later.IsHigherThan(*this)) {
      Take(later, kind);
    }
  }
  bool operator==(const Update&) const = default;

 private:
  void Take(const Update& other, Kind as) { *this = other, kind = as; }

  // It does not go by the number of a list's origin, which may differ between replicas.
  bool IsHigherThan(const Update& other) const {
    const std::strong_ordering order = std::strong_order(value, other.value);
    return std::is_neq(order) ? std::is_gt(order)
                              : std::tuple(list != 0, SerialOf(list), position, context) >
                                    std::tuple(other.list != 0, SerialOf(other.list),
                                               other.position, other.context);
  }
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

// Its ratings come first, in rising order of `other`. Its events follow, by time, then by `other`,
// then by kind. Each is there at most once.
using Row = std::vector<Cell>;

// The two parts of a row.
std::span<const Cell> RatingsIn(std::span<const Cell> row);
inline std::span<const Cell> EventsIn(std::span<const Cell> row) {
  return row.subspan(RatingsIn(row).size());
}

// Whether `a` comes before `b` in a row.
inline bool Precedes(const Cell& a, const Cell& b) {
  const auto key = [](const Cell& cell) {
    const uint8_t event = cell.update.event;
    return std::tuple(event != 0 ? cell.update.time_ms : INT64_MIN, cell.other, event);
  };
  return key(a) < key(b);
}

// Turns cells in order of arrival into a row.
void SortIntoRow(Row& cells);

// Applies `later` on top of `row`.
void MergeRows(Row& row, std::span<const Cell> later);

// For a row with nothing beneath it: drops the erases and leaves plain puts.
void SettleRow(Row& row);

}  // namespace gingham
