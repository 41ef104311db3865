#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Brings the many ways to write a time of day and its zone down to a few.

namespace gingham {

struct RespelledTime {
  // With plain spaces, a decimal point, no comma before the time of day, and an offset in place of
  // a zone's abbreviation. One with several meanings, such as CST or IST, is left as it is.
  std::string text;
  std::string zone;  // A name such as Asia/Tokyo, if the text has that and no offset.
};

RespelledTime Respell(std::string_view text);

// ISO 8601 in UTC, with any fraction of a second, so that it reads back as the same time.
std::string SpellExactly(int64_t time_ms);

// The time at which clocks in the zone showed what those in UTC showed at `clock_ms`. Unset if the
// system's time zone database has no such zone.
std::optional<int64_t> InZone(int64_t clock_ms, const std::string& zone);

}  // namespace gingham
