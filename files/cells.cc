#include "files/cells.h"

#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "files/columns.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

// The quoted strings of a list as JSON, Python or PostgreSQL writes it.
std::vector<std::string> SplitList(std::string_view list) {
  std::vector<std::string> parts(1);
  char quote = 0;
  for (size_t i = 0; i < list.size(); ++i) {
    const char c = list[i];
    if (quote != 0 && c == '\\' && i + 1 < list.size()) {
      parts.back() += list[++i];
    } else if (quote != 0) {
      c == quote ? void(quote = 0) : parts.back().push_back(c);
    } else if ((c == '"' || c == '\'') && Trim(parts.back()).empty()) {
      quote = c;
    } else if (c == ',') {
      parts.emplace_back();
    } else if (std::string_view("[]{}").find(c) == std::string_view::npos) {
      parts.back() += c;
    }
  }
  return parts;
}

bool IsBetween(std::string_view text, char first, char last) {
  return text.size() >= 2 && text.front() == first && text.back() == last;
}

std::string_view WithoutCurrency(std::string_view text) {
  constexpr std::string_view kCodes =
      " AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK "
      "JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD "
      "THB TRY TWD UAH USD UYU VND ZAR ";
  if (text.size() > 3 && IsAmong(text.substr(0, 3), kCodes)) text = TrimSpaces(text.substr(3));
  if (text.size() > 3 && IsAmong(text.substr(text.size() - 3), kCodes))
    text = TrimSpaces(text.substr(0, text.size() - 3));
  for (const std::string_view sign :
       {"US$", "R$", "$", "€", "£", "¥", "₹", "₩", "₽", "₺", "zł", "Kč", "kr"}) {
    if (text.starts_with(sign)) text = TrimSpaces(text.substr(sign.size()));
    if (text.ends_with(sign)) text = TrimSpaces(text.substr(0, text.size() - sign.size()));
  }
  return text;
}

// It rounds once, so that a float's shortest text gives that float back.
std::optional<float> ParseFloat(std::string_view text) {
  if (IsBetween(text, '"', '"')) text = text.substr(1, text.size() - 2);
  if (MeansNothing(text)) return NAN;
  float number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && end == text.data() + text.size()) return number;
  const std::optional<double> wide = ParseNumber(text);
  if (!wide) return std::nullopt;
  return std::abs(*wide) > std::numeric_limits<float>::max() ? INFINITY : static_cast<float>(*wide);
}

}  // namespace

bool MeansNothing(std::string_view text) {
  const std::string lower = ToLower(Trim(text));
  constexpr std::array<std::string_view, 9> kWords = {
      "", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "(no genres listed)"};
  return std::ranges::find(kWords, lower) != kWords.end();
}

std::string_view FaultIn(std::string_view text) {
  if (text == kArrayCell) return "is an array, and not one value";
  if (!text.starts_with('#')) return "";
  if (text == kUnsavedFormula)
    return "is a formula with no saved value; open the workbook in a spreadsheet and save it";
  return IsAmong(text, " #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #N/A #SPILL! #CALC! #ERROR! ")
             ? "is a spreadsheet's error"
             : "";
}

bool IsPlaceholder(std::string_view text) {
  constexpr std::array<std::string_view, 7> kWords = {
      "(not set)", "(not provided)",      "(other)", "(none)", "(blank)",
      "(empty)",   "(data not available)"};
  return text.starts_with('(') && std::ranges::find(kWords, ToLower(text)) != kWords.end();
}

std::string Unformatted(std::string_view text) {
  text = WithoutCurrency(text);
  std::string plain(text);
  const bool has_both =
      text.find(',') != std::string_view::npos && text.find('.') != std::string_view::npos;
  const std::string_view first = has_both ? text.substr(text.find_first_of(",."), 1) : " ";
  for (const std::string_view mark :
       std::array<std::string_view, 4>{first, " ", "\u00a0", "\u202f"}) {
    for (size_t at = plain.find(mark); at != std::string::npos; at = plain.find(mark, at)) {
      const size_t end =
          std::min(plain.find_first_not_of("0123456789", at + mark.size()), plain.size());
      if (end - at - mark.size() != 3) break;
      plain.erase(at, mark.size());
    }
  }
  return plain;
}

bool HoldsNumbers(const std::vector<std::string>& values) {
  const auto is_number = [](const std::string& text) { return LooksLikeRating(Unformatted(text)); };
  return 2 * std::ranges::count_if(values, is_number) > std::ssize(values);
}

std::optional<std::vector<std::string>> ParseStrings(std::string_view text) {
  if (!IsBetween(text, '[', ']')) return std::nullopt;
  const nlohmann::json json = nlohmann::json::parse(text, nullptr, false);
  if (!json.is_array() || !std::ranges::all_of(json, &nlohmann::json::is_string))
    return std::nullopt;
  return json.get<std::vector<std::string>>();
}

std::string SeparatorsIn(const std::vector<std::string>& values) {
  for (const char* separator : {"|", ";"}) {
    const auto has = [&](const std::string& value) {
      return value.find(separator) != std::string::npos;
    };
    if (std::ranges::any_of(values, has)) return separator;
  }
  return ",|";
}

std::vector<std::string> SplitTags(std::string_view text, const std::string& separators) {
  if (auto strings = ParseStrings(text)) return *std::move(strings);
  if (IsBetween(text, '[', ']') || IsBetween(text, '{', '}')) return SplitList(text);
  return absl::StrSplit(std::string(text), absl::ByAnyChar(separators));
}

std::vector<std::string> LevelsOf(std::string_view tag) {
  // The sign may also be a comparison, as in "age>30".
  const size_t mark = tag.find('>');
  if (mark == kNone || mark == 0 || mark + 1 == tag.size() || tag[mark + 1] == '=' ||
      std::isdigit(static_cast<unsigned char>(tag[mark + 1])) != 0)
    return {};
  std::vector<std::string> levels = absl::StrSplit(std::string(tag), '>', absl::SkipWhitespace());
  for (std::string& level : levels) level = std::string(Trim(level));
  return levels;
}

std::string WithoutMarkup(std::string_view html) {
  std::string text;
  while (!html.empty()) {
    const bool opens = html.size() > 1 && html[0] == '<' &&
                       (std::isalpha(static_cast<unsigned char>(html[1])) != 0 || html[1] == '/' ||
                        html[1] == '!');
    const size_t end = opens ? std::min(html.find('>'), html.size() - 1) : 0;
    if (!opens) text += html[0];
    if (opens && !text.ends_with(' ')) text += ' ';
    html.remove_prefix(end + 1);
  }
  const std::string decoded = absl::StrReplaceAll(text, {{"&nbsp;", " "},
                                                         {"&amp;", "&"},
                                                         {"&lt;", "<"},
                                                         {"&gt;", ">"},
                                                         {"&quot;", "\""},
                                                         {"&#39;", "'"}});
  return std::string(Trim(decoded));
}

std::string_view CutText(std::string_view text, size_t bytes) {
  while (bytes > 0 && bytes < text.size() && (text[bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

Parsed<std::vector<float>> ParseVector(std::string_view text) {
  text = Trim(text);
  if (IsBetween(text, '[', ']') || IsBetween(text, '{', '}') || IsBetween(text, '(', ')'))
    text = Trim(text.substr(1, text.size() - 2));
  // With both, the commas are decimal marks, and must not be taken for separators.
  const size_t mark = text.find_first_of(text.find_first_of(";|") != kNone ? ";|" : ",");
  const std::string_view separators = mark != kNone ? text.substr(mark, 1) : " \t\r\n";
  Parsed<std::vector<float>> vector;
  for (size_t start = 0; !text.empty() && start <= text.size();) {
    const size_t end = std::min(text.find_first_of(separators, start), text.size());
    const std::string_view part = Trim(text.substr(start, end - start));
    start = end + 1;
    if (part.empty() && mark == kNone) continue;
    const std::optional<float> number = ParseFloat(part);
    if (!number) {
      return {
          {},
          fmt::format("vector[{}] is {}, which is not a number", vector.value.size(), Quote(part))};
    }
    vector.value.push_back(*number);
  }
  return vector;
}

}  // namespace gingham
