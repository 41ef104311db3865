#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Makes users' text safe to show, and writes numbers and times for people.

namespace gingham {

bool IsAscii(std::string_view text);
bool IsUtf8(std::string_view text);

// Escapes whatever could move the cursor, forge a line or reorder text: control characters,
// direction marks, and bytes that are not UTF-8.
std::string Printable(std::string_view text);

// Printable, in quotes, and cut short if it is long: for a value inside a message.
std::string Quote(std::string_view text);

// The number of terminal columns that Printable text takes.
size_t DisplayWidth(std::string_view text);

// A JSON string, with its quotes, of UTF-8 text.
std::string JsonString(std::string_view text);

// Such as 2026-01-31T12:00:00Z.
std::string FormatTime(int64_t time_ms);

std::string_view Trim(std::string_view text);
std::string ToLower(std::string_view text);  // Of ASCII letters alone.
// UTF-8 text without case or accents, for comparing what people type.
std::string Folded(std::string_view text);

}  // namespace gingham
