#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// The text that names a list in its reply, and in the events that follow from it. It holds all that
// there is to know of the list, so a server keeps nothing when it gives one out.

namespace gingham {

inline constexpr size_t kLongestScenario = 64;  // In bytes. So is a variant.
inline constexpr int64_t kLastPosition = UINT16_MAX;

// The place where a list was shown, and the settings that made it. Either may be empty.
struct Origin {
  // The reverse of Name.
  static Origin Named(std::string_view name);
  // Both in one text: the scenario, and if there is a variant, byte 0xFF and the variant.
  std::string Name() const;

  std::string scenario;
  std::string variant;

  auto operator<=>(const Origin&) const = default;
};

struct ListId {
  // Enough to tell one user's lists apart, and few enough to store with each.
  static constexpr int kSerialBits = 20;

  // Unset unless ToText gave this text.
  static std::optional<ListId> Parse(std::string_view text);
  // Letters, digits, - and _, starting with a letter.
  std::string ToText() const;

  Origin origin;
  uint32_t serial = 0;  // Only its low kSerialBits count.
};

// A row holds a list as one number, which is 0 for none: that of its origin, above its serial.
inline constexpr size_t kMostOrigins = (size_t{1} << (32 - ListId::kSerialBits)) - 1;
constexpr uint32_t OriginOf(uint32_t list) { return list >> ListId::kSerialBits; }
constexpr uint32_t SerialOf(uint32_t list) { return list % (1U << ListId::kSerialBits); }
constexpr uint32_t PackList(uint64_t origin, uint64_t serial) {
  return static_cast<uint32_t>(origin) << ListId::kSerialBits |
         SerialOf(static_cast<uint32_t>(serial));
}

}  // namespace gingham
