#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr size_t kNone = std::string_view::npos;

struct Word {
  std::string_view text;
  double value;
};

constexpr std::array<Word, 14> kWords = {{{"like", 1},
                                          {"dislike", -1},
                                          {"liked", 1},
                                          {"disliked", -1},
                                          {"up", 1},
                                          {"down", -1},
                                          {"true", 1},
                                          {"false", 0},
                                          {"yes", 1},
                                          {"no", 0},
                                          {"y", 1},
                                          {"n", 0},
                                          {"yea", 1},
                                          {"nay", 0}}};

// Whether a mark has one to three digits before it, and three after it and after each later one, as
// a thousands separator does.
bool CouldGroupThousands(std::string_view text, size_t mark) {
  const size_t first = text.find_first_of("0123456789");
  size_t end = mark;
  while (end < text.size() && text[end] == text[mark]) end += 4;
  return first < mark && mark - first <= 3 && text[first] != '0' && end == text.size();
}

bool IsClearlyDecimal(std::string_view text, char mark) {
  const size_t at = text.find(mark);
  std::string plain(text);
  std::ranges::replace(plain, ',', '.');
  return at != kNone && !CouldGroupThousands(text, at) && ParseNumber(plain);
}

// Up to 15 digits and a power of ten are each exact in a double, so their quotient is rounded as
// from_chars would round it, in a fraction of the time.
std::optional<double> ParseShortDecimal(std::string_view text) {
  if (text.empty() || text.size() > 15 || text[0] == '.') return std::nullopt;
  int64_t digits = 0;
  size_t at = 0;
  const auto read_digits = [&] {
    for (; at < text.size() && text[at] >= '0' && text[at] <= '9'; ++at)
      digits = 10 * digits + (text[at] - '0');
  };
  read_digits();
  if (at == text.size()) return static_cast<double>(digits);
  if (text[at] != '.') return std::nullopt;
  int64_t scale = 1;
  for (size_t i = ++at; i < text.size(); ++i) scale *= 10;
  read_digits();
  if (at < text.size()) return std::nullopt;
  return static_cast<double>(digits) / static_cast<double>(scale);
}

}  // namespace

std::optional<double> ParseNumber(std::string_view text) {
  if (const std::optional<double> number = ParseShortDecimal(text)) return number;
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return number;
}

RatingParser::RatingParser(std::span<const std::string> sample, std::optional<char> decimal,
                           bool semicolons)
    : decimal_(decimal), given_(decimal.has_value()) {
  const auto any = [&](char mark) {
    return std::ranges::any_of(
        sample, [=](const std::string& text) { return IsClearlyDecimal(text, mark); });
  };
  if (!decimal_ && any(',') && !any('.')) decimal_ = ',';
  if (decimal_ || any('.')) return;
  // A program that writes 2 without decimals would not write 1.2 as 1.200.
  const auto is_bare = [](const std::string& text) {
    return text.find_first_not_of("-0123456789") == kNone;
  };
  const auto is_padded = [](const std::string& text) {
    return text.ends_with('0') && text.find('.') != kNone &&
           CouldGroupThousands(text, text.find('.'));
  };
  doubts_points_ = std::ranges::any_of(sample, is_bare) &&
                   (semicolons || std::ranges::any_of(sample, is_padded));
}

Parsed<double> RatingParser::Parse(std::string_view text) const {
  if (!decimal_comma() && (!doubts_points_ || text.find('.') == kNone)) {
    if (const std::optional<double> number = ParseNumber(text)) return {*number};
  }
  std::string plain = ToLower(Trim(text));
  if (plain.empty()) return {0, "is empty"};
  if (const auto* word = std::ranges::find(kWords, plain, &Word::text); word != kWords.end())
    return {word->value};
  constexpr std::string_view kMinusSign = "\u2212";
  if (plain.starts_with(kMinusSign)) plain.replace(0, kMinusSign.size(), "-");

  const size_t foreign = plain.find_first_of(decimal_comma() ? "." : (doubts_points_ ? ".," : ","));
  const bool grouped = foreign != kNone && CouldGroupThousands(plain, foreign);
  if (grouped && given_) std::erase(plain, char{plain[foreign]});
  std::ranges::replace(plain, ',', '.');
  const std::optional<double> number = ParseNumber(plain);
  if (!number) return {0, "is not a finite number, or a word such as like or dislike"};
  if (grouped && !given_)
    return {0, "may have a decimal or a thousands separator; pass --decimal point or comma"};
  return {*number};
}

std::string AsNumberProblem(const std::string& problem) {
  return problem.substr(0, problem.find(", or a word"));
}

bool LooksLikeRating(std::string_view text) {
  return RatingParser({}, ',').Parse(text).problem.empty();
}

}  // namespace gingham
