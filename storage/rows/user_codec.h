#pragma once

#include "storage/user_tags.h"

// The keys and bytes of users' records and contexts, in the meta table. See storage/db/database.h.

namespace gingham {

inline constexpr std::string_view kUserChangesKey = "user_record_changes";
inline constexpr std::string_view kHasContextsKey = "has_contexts";

std::string UserRecordKey(uint32_t user);
std::string ContextKey(uint32_t user, uint64_t hash);

std::string EncodeTags(std::span<const std::string> tags);
std::vector<std::string> DecodeTags(std::string_view bytes);
std::string EncodeUserRecord(const UserTags::Record& record);
UserTags::Record DecodeUserRecord(std::string_view bytes);  // Throws kDataLoss.

}  // namespace gingham
