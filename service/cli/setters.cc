#include "service/cli/setters.h"

#include <absl/strings/str_split.h>
#include <absl/time/time.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/model/events.h"
#include "files/values.h"
#include "service/engine/limits.h"
#include "storage/list_id.h"
#include "text/text.h"

namespace gingham {

uint64_t ToWhole(const std::string& text, uint64_t least, uint64_t most) {
  uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && end == text.data() + text.size() && number >= least && number <= most)
    return number;
  if (most == std::numeric_limits<uint64_t>::max())
    throw UsageError(fmt::format("a whole number from {} up", least));
  throw UsageError(fmt::format("a whole number from {} to {}", least, most));
}

double ToReal(const std::string& text) {
  if (const std::optional<double> number = ParseNumber(text)) return *number;
  throw UsageError("a finite number");
}

bool ToSwitch(const std::string& text) {
  const std::string word = ToLower(text);
  if (word == "true" || word == "1" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "0" || word == "no" || word == "off") return false;
  throw UsageError("true or false");
}

std::chrono::milliseconds ToDuration(const std::string& text) {
  absl::Duration duration;
  if (text == "off") return {};
  // Abseil's units end at hours.
  const bool long_unit = text.ends_with('d') || text.ends_with('w');
  const bool parsed =
      absl::ParseDuration(long_unit ? text.substr(0, text.size() - 1) + "h" : text, &duration) &&
      (!long_unit || ParseNumber(text.substr(0, text.size() - 1)));
  if (long_unit) duration *= text.ends_with('d') ? 24 : 7 * 24;
  if (!parsed || duration > absl::Hours(1'000'000) ||
      (duration != absl::ZeroDuration() && duration < absl::Milliseconds(1))) {
    throw UsageError("a time with a unit, such as 500ms, 60s, 10m, 1h or 180d, or 0 for never");
  }
  return absl::ToChronoMilliseconds(duration);
}

Address ToAddress(const std::string& text) try { return ParseAddress(text); } catch (const Error&) {
  throw UsageError("HOST:PORT, such as 127.0.0.1:7450");
}

int64_t ToTime(const std::string& text) {
  const Parsed<int64_t> parsed = TimeParser().Parse(text);
  if (!parsed.problem.empty())
    throw UsageError("a Unix time, or a date such as 2024-01-31T12:00:00Z");
  return parsed.value;
}

std::string ToListId(const std::string& text) {
  if (ProblemWithListId(text)) throw UsageError("the list_id that a list printed");
  return text;
}

std::string ToScenario(const std::string& text) {
  if (ProblemWithScenario(text))
    throw UsageError(fmt::format("a name of up to {} bytes of UTF-8", kLongestScenario));
  return text;
}

double ToShare(const std::string& text) {
  const double share = ToReal(text);
  if (share < 0 || share > 1) throw UsageError("from 0 to 1");
  return share;
}

std::string ToKind(const std::string& text) {
  if (ProblemWithKind(text))
    throw UsageError(fmt::format("a name of 1 to {} bytes of UTF-8", kLongestEventKind));
  return text;
}

std::string ToId(const std::string& text) {
  if (ProblemWithId(text))
    throw UsageError(fmt::format("an id of 1 to {} bytes of UTF-8", kLongestId));
  return text;
}

std::string ToText(const std::string& text) {
  if (text.empty()) throw UsageError("something other than empty");
  return text;
}

std::vector<std::string> ToTags(const std::string& text) {
  std::vector<std::string> tags;
  for (const absl::string_view tag : absl::StrSplit(text, ',', absl::SkipWhitespace()))
    tags.emplace_back(Trim({tag.data(), tag.size()}));
  return tags;
}

size_t ToChoice(const std::string& text, const std::vector<std::string_view>& names) {
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) throw UsageError(fmt::format("one of {}", fmt::join(names, ", ")));
  return found - names.begin();
}

}  // namespace gingham
