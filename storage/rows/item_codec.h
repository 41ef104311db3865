#pragma once

#include "storage/db/database.h"
#include "storage/item.h"

// The keys and bytes of titles and item records: see storage/db/database.h.

namespace gingham {

// In the meta table. "0" is the character after "/", so the end is just past the prefix's keys.
inline constexpr std::string_view kTagChangesKey = "tag_changes";
inline constexpr std::string_view kNumberNamePrefix = "number_name/";
inline constexpr std::string_view kNumberNamesEnd = "number_name0";

// Two hashes and not the id, because RocksDB's manifest keeps old keys.
std::string TitleKey(std::string_view id);
inline std::string RecordKey(std::string_view id) { return TitleKey(id) + 'r'; }
// It sorts between those two, so that a scan has seen the rest of an item when it finds the record.
inline std::string ContentKey(std::string_view id) { return TitleKey(id) + 'c'; }
inline constexpr size_t kTitleKeyBytes = 2 * sizeof(uint64_t);

// An item's content is its text and its vector, which most readers of a record do not need.
std::string EncodeContent(Item item);
void DecodeContent(std::string_view bytes, Item& item);

// A record has the item's number, and all of its fields but the id, the title and the content.
std::string EncodeItem(uint32_t number, Item item);
// Returns the number. Throws kDataLoss.
uint32_t DecodeItem(std::string_view bytes, Item& item);

}  // namespace gingham
