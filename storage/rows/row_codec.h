#pragma once

#include <string>
#include <string_view>

#include "storage/rows/row.h"

// The bytes of rows and of journal records, in the encodings of core/base/coding.h.
//
// Row: the count of ratings; if there are any, the first number on the other side as a varint, the
// gaps to the rest, packed, and the updates; then its events, if it has any.
//
// Events: they are in order of time, number and kind of event. The count; the numbers on the other
// side, packed; the kinds of update, packed; the kinds of event, Golomb; twice the first time plus
// 2^47, plus 1 if gaps are in seconds, as a varint; the gaps between times, Golomb, starting with
// 0; a varint m; the amounts times m, Golomb, or if m is 0 as values; the places.
//
// Changes: the count; the users' numbers, packed; the items' numbers, packed; the updates; the
// places.
//
// Places: nothing if no entry has a list, a position or a context, and nothing in an item's row.
// Otherwise the record so far has only the first entry of each run: entries that differ only in
// their items, and in positions that count up or are all 0. A row's events of one time are then in
// order of kind, list and position. For the first entries: their origins' numbers, packed, with 0
// for no list; the 20-bit serials of those that have one, packed; their positions or 0, packed; how
// many entries follow each, Golomb. Then the items of those entries, packed. Then, if any has a
// context: the count of different hashes, with 0 for none; those hashes, rising, as 8 little-endian
// bytes each; and each first entry's place among them, packed.
//
// Updates: each one's kind plus 4 times its kind of event, which is 0 for a rating, packed; the
// times in milliseconds plus 2^46, packed; the values.
//
// Values: a varint p, then p doubles as varints with their bytes reversed, then each value's place
// among them, packed. If p is 0, the doubles' bits, packed.
//
// An update's kind is:
// - 0: put, unless the pair has a later time.
// - 1: erase.
// - 2: erase, and then put.
// - 3: put, unless the pair has a later time, or the same time and a higher value.

namespace gingham {

// The encoders append to `out`. The decoders throw kDataLoss.
void EncodeRow(std::span<const Cell> row, std::string& out);
void DecodeRow(std::string_view bytes, Row& row);
std::string EncodeChanges(std::span<const Change> changes);
std::vector<Change> DecodeChanges(std::string_view bytes);

}  // namespace gingham
