#include "files/time_spelling.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <absl/time/time.h>

#include <algorithm>
#include <map>
#include <vector>

namespace gingham {
namespace {

constexpr size_t kNone = std::string::npos;

bool HasOffset(std::string_view text) {
  const size_t clock = text.find(':');
  return clock != kNone && (text.find_first_of("+-", clock) != kNone || text.ends_with('Z'));
}

// The name becomes a path in the database, so it may hold nothing else.
bool IsZoneName(std::string_view word) {
  const auto is_of_name = [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("/_+-").find(c) != kNone;
  };
  return absl::ascii_isupper(word[0]) && word.find('/') != kNone &&
         std::ranges::all_of(word, is_of_name);
}

// The offset for a word such as PST or GMT+1, or else the word.
std::string AsOffset(std::string word) {
  static const std::map<std::string_view, std::string_view> kZones = {
      {"UTC", "+00"},  {"GMT", "+00"},  {"WET", "+00"},  {"WEST", "+01"}, {"BST", "+01"},
      {"CET", "+01"},  {"CEST", "+02"}, {"EET", "+02"},  {"EEST", "+03"}, {"MSK", "+03"},
      {"HKT", "+08"},  {"SGT", "+08"},  {"JST", "+09"},  {"KST", "+09"},  {"AEST", "+10"},
      {"AEDT", "+11"}, {"NZST", "+12"}, {"NZDT", "+13"}, {"EDT", "-04"},  {"EST", "-05"},
      {"CDT", "-05"},  {"MDT", "-06"},  {"MST", "-07"},  {"PDT", "-07"},  {"PST", "-08"},
      {"AKDT", "-08"}, {"AKST", "-09"}, {"HST", "-10"}};
  if (const auto zone = kZones.find(word); zone != kZones.end()) return std::string(zone->second);
  if (word.size() > 3 && (word.starts_with("GMT") || word.starts_with("UTC"))) word.erase(0, 3);
  const bool is_signed = word[0] == '+' || word[0] == '-';
  if (is_signed && std::min(word.find(':'), word.size()) == 2) word.insert(word.begin() + 1, '0');
  return word;
}

}  // namespace

RespelledTime Respell(std::string_view text) {
  std::string plain = absl::StrReplaceAll(std::string(text), {{"\u00a0", " "}, {"\u202f", " "}});
  if (const size_t open = plain.find_last_of("[(");
      open != kNone && (plain.ends_with(']') || plain.ends_with(')'))) {
    const std::string note = plain.substr(open + 1, plain.size() - open - 2);
    plain.resize(open);
    // Beside an offset or a bare date, it adds nothing.
    if (plain.find(':') != kNone && !HasOffset(plain)) plain += " " + note;
  }
  const std::vector<std::string> words = absl::StrSplit(plain, ' ', absl::SkipEmpty());
  RespelledTime time;
  for (std::string word : words) {
    const bool is_abbreviation = word.size() <= 4 && std::ranges::all_of(word, absl::ascii_isupper);
    const bool is_name = IsZoneName(word);
    if (word == "at" || ((is_name || is_abbreviation) && HasOffset(time.text))) continue;
    if (is_name) {
      time.zone = word;
      continue;
    }
    if (word.find(':') != kNone) {
      if (time.text.ends_with(',')) time.text.pop_back();
      std::ranges::replace(word, ',', '.');
    }
    time.text.append(time.text.empty() ? "" : " ").append(AsOffset(word));
  }
  return time;
}

std::string SpellExactly(int64_t time_ms) {
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixMillis(time_ms),
                          absl::UTCTimeZone());
}

std::optional<int64_t> InZone(int64_t clock_ms, const std::string& zone) {
  absl::TimeZone rules;
  if (!absl::LoadTimeZone(zone, &rules)) return std::nullopt;
  const absl::TimeZone::CivilInfo clock = absl::UTCTimeZone().At(absl::FromUnixMillis(clock_ms));
  return absl::ToUnixMillis(absl::FromCivil(clock.cs, rules) + clock.subsecond);
}

}  // namespace gingham
