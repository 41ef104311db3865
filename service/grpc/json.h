#pragma once

#include <cstddef>
#include <string_view>

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace gingham {

inline constexpr size_t kDeepestJson = 32;           // Objects and arrays within each other.
inline constexpr size_t kMostJsonEntries = 100'000;  // In one object or array.

// Reads Protobuf's JSON form into an empty message, in linear time. Throws kInvalidArgument, naming
// the place, for text that is not strict JSON, is past a limit, has an unknown field, or has a null
// in a list or a map.
void ParseJson(std::string_view text, google::protobuf::Message& message);

}  // namespace gingham
