#pragma once

#include "storage/db/database.h"
#include "storage/item.h"

// The keys and bytes of titles and item records: see docs/storage.md.

namespace gingham {

// In the meta table. "0" is the character after "/", so the end is just past the prefix's keys.
inline constexpr std::string_view kTagChangesKey = "tag_changes";
inline constexpr std::string_view kNumberNamePrefix = "number_name/";
inline constexpr std::string_view kNumberNamesEnd = "number_name0";

// Two hashes and not the id, because RocksDB's manifest keeps old keys.
std::string TitleKey(std::string_view id);
inline std::string RecordKey(std::string_view id) { return TitleKey(id) + 'r'; }
inline bool IsRecordKey(std::string_view key) { return key.size() > 2 * sizeof(uint64_t); }

// A record has the item's number, and all of its fields but the id and the title.
std::string EncodeItem(uint32_t number, Item item);
// Returns the number. Throws kDataLoss.
uint32_t DecodeItem(std::string_view bytes, Item& item);

}  // namespace gingham
