#include "text/text.h"

#include <absl/time/time.h>
#include <fmt/format.h>
#include <utf8cpp/utf8.h>

#include <utf8proc.h>

#include <algorithm>
#include <cstring>
#include <memory>

namespace gingham {
namespace {

bool IsHazard(uint32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069);
}

void AppendPrintable(std::string_view valid, std::string& out) {
  for (const auto* next = valid.begin(); next != valid.end();) {
    const auto* first = next;
    const uint32_t c = utf8::unchecked::next(next);
    if (!IsHazard(c)) {
      out.append(first, next);
    } else if (c == '\n' || c == '\t') {
      out += c == '\n' ? "\\n" : "\\t";
    } else {
      out += fmt::format("\\u{:04x}", c);
    }
  }
}

}  // namespace

bool IsAscii(std::string_view text) {
  uint64_t all = 0;
  for (uint64_t word = 0; text.size() >= sizeof(word); text.remove_prefix(sizeof(word))) {
    std::memcpy(&word, text.data(), sizeof(word));
    all |= word;
  }
  for (const char c : text) all |= static_cast<uint8_t>(c);
  return (all & 0x8080'8080'8080'8080) == 0;
}

bool IsUtf8(std::string_view text) {
  return IsAscii(text) || utf8::is_valid(text.begin(), text.end());
}

std::string Printable(std::string_view text) {
  std::string out;
  while (true) {
    const size_t valid = utf8::find_invalid(text.begin(), text.end()) - text.begin();
    AppendPrintable(text.substr(0, valid), out);
    if (valid == text.size()) return out;
    out += fmt::format("\\x{:02x}", static_cast<uint8_t>(text[valid]));
    text.remove_prefix(valid + 1);
  }
}

std::string Quote(std::string_view text) {
  constexpr size_t kLongest = 60;
  size_t end = std::min(text.size(), kLongest);
  while (end < text.size() && end < kLongest + 3 && (text[end] & 0xC0) == 0x80) ++end;
  return fmt::format("\"{}{}\"", Printable(text.substr(0, end)), end < text.size() ? "..." : "");
}

size_t DisplayWidth(std::string_view text) {
  // fmt knows which characters are wide, and shows it by how much it pads.
  const size_t wide_enough = 2 * text.size();
  return wide_enough - (fmt::formatted_size("{:<{}}", text, wide_enough) - text.size());
}

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  const bool valid = IsUtf8(text);
  for (const auto* next = text.begin(); next != text.end();) {
    const auto* first = next;
    const uint32_t c = valid ? utf8::unchecked::next(next) : static_cast<uint8_t>(*next++);
    if (c == '"' || c == '\\') json += '\\';
    if (IsHazard(c)) {
      json += fmt::format("\\u{:04x}", c);
    } else {
      json.append(first, next);
    }
  }
  return json + '"';
}

std::string FormatTime(int64_t time_ms) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", absl::FromUnixMillis(time_ms), absl::UTCTimeZone());
}

std::string_view Trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string ToLower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string Folded(std::string_view text) {
  if (IsAscii(text)) return ToLower(text);
  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &bytes,
      static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |
                                     UTF8PROC_STRIPMARK | UTF8PROC_LUMP));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owned(bytes, std::free);
  return size < 0 ? ToLower(text) : std::string(bytes, bytes + size);
}

}  // namespace gingham
