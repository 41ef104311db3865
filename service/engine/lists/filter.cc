#include "service/engine/lists/filter.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/base/error.h"
#include "text/text.h"

namespace gingham {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::string_view kSpaces = " \t\r\n";

Filter Not(Filter filter) {
  Filter negation{Filter::kNot};
  negation.parts.push_back(std::move(filter));
  return negation;
}

// all        = any { ["AND"] any }
// any        = term { "OR" term }
// term       = ("NOT" | "-") term | "(" all ")" | comparison
// comparison = word (":" | "=" | "!=" | "<" | "<=" | ">" | ">=") word
//
// As in AIP-160, OR binds more tightly than AND.
class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) {}

  Filter Whole() {
    if (AtEnd()) return {};
    Filter filter = All(0);
    if (!AtEnd()) Refuse(next_, "this bracket closes none");
    return filter;
  }

 private:
  struct Word {
    std::string text;
    size_t place = 0;
    bool quoted = false;
  };

  Filter All(size_t depth) {
    Filter all{Filter::kAnd};
    do {
      all.parts.push_back(Any(depth));
    } while (TakeKeyword("AND") || (!AtEnd() && text_[next_] != ')'));
    return all;
  }

  Filter Any(size_t depth) {
    Filter any{Filter::kOr};
    do {
      any.parts.push_back(Term(depth));
    } while (TakeKeyword("OR"));
    return any;
  }

  Filter Term(size_t depth) {
    if (depth > kDeepestFilter)
      Refuse(next_, fmt::format("brackets and NOTs may be nested {} deep at most", kDeepestFilter));
    if (TakeKeyword("NOT") || Take("-")) return Not(Term(depth + 1));
    const size_t place = next_;
    if (!Take("(")) return Comparison();
    Filter inner = All(depth + 1);
    if (!Take(")")) Refuse(place, "this bracket is never closed");
    return inner;
  }

  Filter Comparison() {
    const Word field = TakeWord("a comparison, such as tags:Comedy or price < 20");
    if (++comparisons_ > kMostComparisons)
      Refuse(field.place,
             fmt::format("a filter may have {} comparisons at most", kMostComparisons));
    std::string_view sign;
    for (const std::string_view each : {"<=", ">=", "!=", "<", ">", "=", ":"}) {
      if (sign.empty() && Take(each)) sign = each;
    }
    if (sign.empty()) RefuseLoneWord(field);
    const Word value = TakeWord(fmt::format("a value after {}", sign));
    const bool any = sign == ":" && value.text == "*" && !value.quoted;
    if (field.text == "tags") {
      if (sign[0] == '<' || sign[0] == '>')
        Refuse(field.place, "tags take a colon, as in tags:Comedy");
      const Filter tag{any ? Filter::kAnyTag : Filter::kTag, {}, value.text, 0, 0, field.place};
      return sign == "!=" ? Not(tag) : tag;
    }
    constexpr std::string_view kPrefix = "numbers.";
    Filter::Kind kind = field.text == "cluster" ? Filter::kCluster : Filter::kNumber;
    if (field.text == "group") kind = Filter::kGroup;
    const auto range = [&](double least, double most) {
      return Filter{
          kind,  {},   field.text.substr(field.text.starts_with(kPrefix) ? kPrefix.size() : 0),
          least, most, field.place};
    };
    if (any) return range(-kInfinity, kInfinity);
    const double number = NumberOf(value, field);
    const Filter below =
        range(-kInfinity, sign == "<=" ? number : std::nextafter(number, -kInfinity));
    const Filter above =
        range(sign == ">=" ? number : std::nextafter(number, kInfinity), kInfinity);
    if (sign == "!=") return {Filter::kOr, {below, above}};
    if (sign[0] == '<') return Filter(below);
    return sign[0] == '>' ? above : range(number, number);
  }

  double NumberOf(const Word& value, const Word& field) const {
    if (value.text == "true" || value.text == "false") return value.text == "true" ? 1 : 0;
    double number = 0;
    const char* end = value.text.data() + value.text.size();
    const auto parsed = std::from_chars(value.text.data(), end, number);
    if (parsed.ec == std::errc() && parsed.ptr == end && std::isfinite(number)) return number;
    Refuse(value.place, fmt::format("expected a number to compare {} with; only tags take text",
                                    Quote(field.text)));
  }

  [[noreturn]] void RefuseLoneWord(const Word& word) const {
    const std::string lower = ToLower(word.text);
    if (word.text == "AND" || word.text == "OR")
      Refuse(word.place, fmt::format("expected a comparison before {}", word.text));
    if (lower == "and" || lower == "or" || lower == "not")
      Refuse(word.place, "AND, OR and NOT are written in capitals");
    Refuse(word.place,
           "expected a comparison, such as tags:Comedy or price < 20; put quotes round a tag that "
           "has spaces");
  }

  Word TakeWord(std::string_view expected) {
    if (AtEnd()) Refuse(next_, fmt::format("expected {}", expected));
    Word word{"", next_, text_[next_] == '"' || text_[next_] == '\''};
    if (!word.quoted) {
      next_ = std::min(text_.size(), text_.find_first_of(" \t\r\n()<>=!:,\"", next_));
      if (next_ == word.place) Refuse(next_, fmt::format("expected {}", expected));
      word.text = text_.substr(word.place, next_ - word.place);
      return word;
    }
    for (++next_; next_ < text_.size() && text_[next_] != text_[word.place]; ++next_) {
      if (text_[next_] == '\\' && next_ + 1 < text_.size()) ++next_;
      word.text += text_[next_];
    }
    if (next_++ == text_.size()) Refuse(word.place, "this quote is never closed");
    return word;
  }

  // These three skip spaces first.
  bool AtEnd() {
    next_ = std::min(text_.size(), text_.find_first_not_of(kSpaces, next_));
    return next_ == text_.size();
  }

  bool Take(std::string_view symbol) {
    if (AtEnd() || !text_.substr(next_).starts_with(symbol)) return false;
    next_ += symbol.size();
    return true;
  }

  bool TakeKeyword(std::string_view keyword) {
    if (AtEnd()) return false;
    const std::string_view rest = text_.substr(next_);
    return rest.substr(0, rest.find_first_of(" \t\r\n()")) == keyword && Take(keyword);
  }

  [[noreturn]] void Refuse(size_t place, std::string_view problem) const {
    FailAtPlace(text_, place, problem);
  }

  std::string_view text_;
  size_t next_ = 0;
  size_t comparisons_ = 0;
};

}  // namespace

Filter ParseFilter(std::string_view text) {
  if (text.size() > kLongestFilter) {
    Fail(ErrorCode::kInvalidArgument, "filter is {} bytes long, and the limit is {}", text.size(),
         kLongestFilter);
  }
  if (!IsUtf8(text)) Fail(ErrorCode::kInvalidArgument, "filter is not UTF-8");
  return Parser(text).Whole();
}

void FailAtPlace(std::string_view text, size_t place, std::string_view problem) {
  const auto before = std::ranges::count_if(
      text.substr(0, place), [](unsigned char byte) { return (byte & 0xC0) != 0x80; });
  Fail(ErrorCode::kInvalidArgument, "filter, at character {} ({}): {}", before + 1,
       place < text.size() ? Quote(text.substr(place)) : "its end", problem);
}

}  // namespace gingham
