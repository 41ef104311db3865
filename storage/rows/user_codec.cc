#include "storage/rows/user_codec.h"

#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "core/base/coding.h"

namespace gingham {

std::string UserRecordKey(uint32_t user) { return "user_record/" + NumberKey(user); }

std::string ContextKey(uint32_t user, uint64_t hash) {
  return "user_context/" + NumberKey(user) + NumberKey(hash);
}

// No UTF-8 text has that byte.
std::string EncodeTags(std::span<const std::string> tags) { return absl::StrJoin(tags, "\xff"); }

std::vector<std::string> DecodeTags(std::string_view bytes) {
  return absl::StrSplit(absl::string_view(bytes.data(), bytes.size()), '\xff', absl::SkipEmpty());
}

std::string EncodeUserRecord(const UserTags::Record& record) {
  return NumberKey(record.time_ms) + EncodeTags(record.tags);
}

UserTags::Record DecodeUserRecord(std::string_view bytes) {
  ByteReader reader(bytes);
  const auto time_ms = static_cast<int64_t>(NumberOfKey(reader.Take(sizeof(uint64_t))));
  return {time_ms, DecodeTags(reader.Take(reader.remaining()))};
}

}  // namespace gingham
