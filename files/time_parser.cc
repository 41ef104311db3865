#include <absl/time/time.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <vector>

#include "core/base/error.h"
#include "files/time_spelling.h"
#include "files/values.h"
#include "storage/clock.h"
#include "storage/write_checks.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr std::array<std::string_view, 4> kUnitNames = {"seconds", "milliseconds", "microseconds",
                                                        "nanoseconds"};
constexpr double kSeconds1973 = 1e8;

// Guesses the unit of a Unix time from its size. Below 1e11, which is the year 5138, it is seconds.
// Each further factor of 1,000 means the next finer unit.
TimeFormat UnitBySize(double number) {
  int unit = 0;
  for (double limit = 1e11; unit < 3 && std::abs(number) >= limit; limit *= 1000) ++unit;
  return static_cast<TimeFormat>(unit);
}

std::optional<int64_t> ParseAs(const std::string& format, std::string_view text) {
  absl::Time time;
  if (!absl::ParseTime(format, {text.data(), text.size()}, &time, nullptr)) return std::nullopt;
  return absl::ToUnixMillis(time);
}

// Tries each way to write the time of day after one way to write the date.
std::optional<int64_t> ParseDate(const std::string& date, std::string_view text) {
  for (const char* rest :
       {"%ET%H:%M:%E*S %Ez", " %H:%M:%E*S", "", "%ET%H:%M:%E*S", " %H:%M:%E*S %Ez", " %H:%M",
        "%ET%H:%M", "%ET%H:%M %Ez", " %I:%M:%S %p", " %I:%M %p", " %H:%M %Ez", " %I:%M:%S %p %Ez",
        " %I:%M %p %Ez", ":%H:%M:%S %Ez", " %I.%M.%E*S %p", " %I:%M:%E*S %p"}) {
    if (const std::optional<int64_t> time = ParseAs(date + rest, text)) return time;
  }
  return std::nullopt;
}

// The three numbers that a date starts with, and the character that separates them.
struct DateParts {
  std::array<int, 3> numbers{};
  std::array<size_t, 3> digits{};
  char mark = 0;
};

std::optional<DateParts> SplitDate(std::string_view text) {
  DateParts parts;
  for (size_t i = 0; i < 3; ++i) {
    const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    if (digits == 0 || digits > 4) return std::nullopt;
    parts.digits[i] = digits;
    for (const char digit : text.substr(0, digits))
      parts.numbers[i] = 10 * parts.numbers[i] + (digit - '0');
    if (i == 2) break;
    if (digits == text.size() ||
        std::string_view("-/.").find(text[digits]) == std::string_view::npos)
      return std::nullopt;
    parts.mark = text[digits];
    text.remove_prefix(digits + 1);
  }
  return parts;
}

// The order of day, month and year, if this date alone reveals it.
std::optional<TimeFormat> OrderOf(const DateParts& parts) {
  if (parts.digits[0] == 4) return TimeFormat::kYearFirst;
  if (parts.numbers[1] > 12) return TimeFormat::kMonthFirst;
  if (parts.numbers[0] > 12 || parts.mark == '.') return TimeFormat::kDayFirst;
  return std::nullopt;
}

// Whether dates such as 24-01-05 may start with their year. A log has fewer years than days, and is
// not from the future.
bool MayStartWithYear(std::span<const DateParts> dates) {
  const int64_t this_year =
      absl::ToCivilYear(absl::FromUnixMillis(NowMs()), absl::UTCTimeZone()).year() % 100;
  std::set<int> firsts;
  std::set<int> lasts;
  for (const auto& [numbers, digits, mark] : dates) {
    if (digits[0] != 2 || digits[2] > 2 || numbers[1] > 12 || numbers[2] > 31 ||
        (numbers[0] > this_year && numbers[0] <= 31))
      return false;
    firsts.insert(numbers[0]);
    lasts.insert(numbers[2]);
  }
  return firsts.size() <= lasts.size() && (firsts != lasts || firsts.size() > 1);
}

std::optional<int64_t> ParseNamedMonth(std::string_view text) {
  // Most text that is tried here is no date, and each format takes a while.
  constexpr std::array<std::string_view, 12> kMonths = {"jan", "feb", "mar", "apr", "may", "jun",
                                                        "jul", "aug", "sep", "oct", "nov", "dec"};
  const std::string lower = ToLower(text.substr(0, 24));
  if (text.size() > 80) return std::nullopt;
  if (std::ranges::none_of(kMonths,
                           [&](auto month) { return lower.find(month) != std::string::npos; }))
    return text.size() <= 11 ? ParseAs("%m %d, %E4Y", text) : std::nullopt;
  for (const char* whole : {"%a %b %d %H:%M:%S %Ez %E4Y", "%a %b %d %H:%M:%S %E4Y"}) {
    if (const std::optional<int64_t> time = ParseAs(whole, text)) return time;
  }
  for (const char* date :
       {"%d %b %E4Y", "%b %d, %E4Y", "%b %d %E4Y", "%d-%b-%E4Y", "%a, %d %b %E4Y", "%d-%b-%y",
        "%d/%b/%E4Y", "%a %b %d %E4Y", "%a, %b %d, %E4Y", "%d%b%E4Y"}) {
    if (const std::optional<int64_t> time = ParseDate(date, text)) return time;
  }
  return std::nullopt;
}

// Such as 20240131 or 20240131120000. As Unix times these would be in the 1970s or after 2500.
std::optional<int64_t> ParseCompactDate(std::string_view text) {
  if (!text.starts_with("19") && !text.starts_with("20")) return std::nullopt;
  if (text.size() >= 15 && text[8] == 'T') {
    for (const char* format : {"%E4Y%m%d%ET%H%M%S", "%E4Y%m%d%ET%H%M%S%Ez"}) {
      if (const std::optional<int64_t> time = ParseAs(format, text)) return time;
    }
  }
  if (text.size() == 17) return ParseAs("%E4Y%m%d%H%M%E*S", std::string(text).insert(14, "."));
  if (text.size() == 14) return ParseAs("%E4Y%m%d%H%M%S", text);
  if (text.size() == 12) return ParseAs("%E4Y%m%d%H%M", text);
  return text.size() == 8 ? ParseAs("%E4Y%m%d", text) : std::nullopt;
}

// .NET counts tenths of microseconds from the year 1. As Unix nanoseconds, these years from 1971 to
// 2099 would all be about 1990.
bool IsDotNetTicks(double number) { return number > 6.217e17 && number < 6.623e17; }

// Parses a number, even with a spreadsheet's thousands separators, such as 1,706,702,400.
std::optional<double> ParseTimeNumber(std::string_view text) {
  if (const std::optional<double> number = ParseNumber(text)) return number;
  std::string digits(text);
  std::erase_if(digits, [](char c) { return c < '0' || c > '9'; });
  if (digits.size() < 7) return std::nullopt;
  for (const std::string_view mark : {",", ".", " ", "'", "\u00a0", "\u202f"}) {
    std::string grouped = digits;
    for (size_t end = digits.size(); end > 3; end -= 3) grouped.insert(end - 3, mark);
    if (grouped == text) return ParseNumber(digits);
  }
  return std::nullopt;
}

// Spreadsheets count days from the end of 1899, which from 1954 to 2119 gives such numbers.
bool IsSpreadsheetDate(const std::string& text) {
  const double number = ParseNumber(text).value_or(0);
  return number >= 20'000 && number <= 80'000;
}

}  // namespace

TimeParser::TimeParser(std::span<const std::string> sample, std::optional<TimeFormat> format)
    : given_(format.has_value()) {
  if (format) {
    (*format <= TimeFormat::kSpreadsheetDays ? unit_ : order_) = format;
    return;
  }
  const auto is_compact = [](const std::string& text) {
    return ParseCompactDate(text).has_value();
  };
  if (2 * std::ranges::count_if(sample, is_compact) > std::ssize(sample)) {
    order_ = TimeFormat::kYearFirst;
    compact_ = true;
    return;
  }
  if (!sample.empty() && std::ranges::all_of(sample, IsSpreadsheetDate)) {
    Fail(ErrorCode::kFailedPrecondition,
         "the time {} may be a spreadsheet's date or Unix seconds; pass --time-format spreadsheet "
         "or seconds",
         Quote(sample[0]));
  }
  std::vector<double> sizes;
  std::vector<DateParts> dates;  // Those that do not start with a whole year.
  const std::string* unclear = nullptr;
  for (const std::string& text : sample) {
    if (const std::optional<double> number = ParseTimeNumber(text))
      sizes.push_back(std::abs(*number));
    const std::optional<DateParts> parts = SplitDate(text);
    if (!parts || parts->digits[0] == 4) continue;
    if (!order_) order_ = OrderOf(*parts);
    if (parts->numbers[0] != parts->numbers[1]) unclear = &text;
    dates.push_back(*parts);
  }
  if (unclear != nullptr && MayStartWithYear(dates)) {
    Fail(ErrorCode::kFailedPrecondition,
         "the date {} may have the year first or last; pass --time-format {}", Quote(*unclear),
         order_ ? "ymd or dmy" : "ymd, dmy or mdy");
  }
  if (unclear != nullptr && !order_) {
    Fail(ErrorCode::kFailedPrecondition,
         "the date {} may have the day or the month first; pass --time-format dmy or mdy",
         Quote(*unclear));
  }
  std::ranges::sort(sizes);
  if (sizes.empty()) return;
  unit_ = UnitBySize(sizes[sizes.size() / 2]);
  ticks_ = IsDotNetTicks(sizes[sizes.size() / 2]);
}

Parsed<int64_t> TimeParser::Parse(std::string_view text) const {
  text = Trim(text);
  const std::optional<double> number = ParseTimeNumber(text);
  Parsed<int64_t> parsed = number ? FromNumber(*number, text) : FromDate(text);
  if (parsed.value < kEarliestTimeMs || parsed.value > kLatestTimeMs)
    parsed.problem = "is not in the years 1 to 5138";
  return parsed;
}

Parsed<int64_t> TimeParser::FromNumber(double number, std::string_view text) const {
  if (compact_ || (given_ && !unit_)) return FromDate(text);
  if (!given_ && IsDotNetTicks(number)) return {std::llround(number / 1e4) + kEarliestTimeMs};
  if (unit_ == TimeFormat::kSpreadsheetDays) {
    constexpr double kDaysBefore1970 = 25'569;
    return {std::llround(std::clamp((number - kDaysBefore1970) * 86'400'000, -1e18, 1e18))};
  }
  // Each unit has its own range of likely times, so a file may mix them.
  TimeFormat unit = unit_.value_or(UnitBySize(number));
  if (!given_ && std::abs(number) >= kSeconds1973 && UnitBySize(number) != unit) {
    unit = UnitBySize(number);
    const double seconds = number / std::pow(1000, static_cast<int>(unit));
    if (seconds < 6e8 || seconds > 4e9) {
      return {0, fmt::format(
                     "does not look like {}, as the other times do; pass --time-format if it is",
                     Describe())};
    }
  }
  constexpr std::array<double, 4> kMilliseconds = {1e3, 1, 1e-3, 1e-6};
  return {std::llround(std::clamp(number * kMilliseconds[static_cast<size_t>(unit)], -1e18, 1e18))};
}

Parsed<int64_t> TimeParser::FromDate(std::string_view text) const {
  const bool plain =
      text.size() <= 10 || (text.find(' ', 11) == std::string_view::npos && IsAscii(text) &&
                            text.find_first_of(",[(") == std::string_view::npos && text[10] <= 'T');
  const RespelledTime spelled = plain ? RespelledTime() : Respell(text);
  if (!plain) text = spelled.text;
  std::optional<int64_t> time;
  if (const std::optional<DateParts> parts = SplitDate(text)) {
    const std::optional<TimeFormat> order =
        parts->digits[0] == 4 || !order_ ? OrderOf(*parts) : order_;
    if (!order && parts->numbers[0] != parts->numbers[1]) {
      return {0, "may have the day or the month first; pass --time-format dmy or mdy"};
    }
    const bool year_first = order == TimeFormat::kYearFirst;
    const std::string year = parts->digits[year_first ? 0 : 2] == 4 ? "%E4Y" : "%y";
    const std::string mark(1, parts->mark);
    const std::string rest =
        order == TimeFormat::kDayFirst ? "%d" + mark + "%m" : "%m" + mark + "%d";
    time = ParseDate(year_first ? year + mark + rest : rest + mark + year, text);
  } else {
    time = ParseCompactDate(text);
    if (!time) time = ParseNamedMonth(text);
  }
  if (!time && (text.ends_with(" CST") || text.ends_with(" IST")))
    return {0, "has a zone with several meanings; write its offset"};
  if (!time) return {0, "is not a Unix time or a date such as 2024-01-31T12:00:00Z"};
  if (!spelled.zone.empty()) time = InZone(*time, spelled.zone);
  if (!time) return {0, "has a zone that this system's tzdata lacks; write its offset"};
  return {*time};
}

std::string TimeParser::Describe() const {
  if (unit_ == TimeFormat::kSpreadsheetDays) return "a spreadsheet's dates";
  if (ticks_) return ".NET ticks";
  if (compact_) return "dates without separators, year first";
  if (unit_) return fmt::format("Unix {}", kUnitNames[static_cast<size_t>(*unit_)]);
  if (order_ == TimeFormat::kDayFirst) return "dates, day first";
  return order_ == TimeFormat::kMonthFirst ? "dates, month first" : "dates";
}

bool LooksLikeTime(std::string_view text) {
  const std::optional<double> number = ParseTimeNumber(text);
  return number ? *number >= kSeconds1973
                : SplitDate(text) || ParseCompactDate(text) || ParseNamedMonth(Respell(text).text);
}

}  // namespace gingham
