#include "files/sample.h"

#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "files/values.h"
#include "text/text.h"

namespace gingham {
namespace {

bool IsAction(const std::string& value) {
  constexpr std::string_view kVerbs =
      " view click purchase buy bought order cart addtocart transaction play watch listen read "
      "star "
      "like dislike favorite favourite fav bookmark follow share comment rate impression skip "
      "return "
      "refund pv download install wishlist visit pageview checkout save hide ";
  const std::vector<std::string> words = absl::StrSplit(ToLower(value), absl::ByAnyChar(" _-."));
  const auto is_verb = [&](const std::string& word) {
    return kVerbs.find(" " + word + " ") != std::string_view::npos;
  };
  return value.find_first_of("0123456789") == std::string::npos && words.size() <= 3 &&
         std::ranges::any_of(words, [&](const std::string& word) {
           return is_verb(word) ||
                  (word.ends_with("ed") && (is_verb(word.substr(0, word.size() - 1)) ||
                                            is_verb(word.substr(0, word.size() - 2))));
         });
}

}  // namespace

ColumnProfile::ColumnProfile(const std::vector<std::string>& values)
    : filled(values.size()), distinct(values.begin(), values.end()) {
  if (values.empty()) return;
  const auto nearly_all = [](size_t count, size_t of) { return 10 * count >= 9 * of; };
  const RatingParser parser(values, std::nullopt);
  std::vector<double> parsed;
  size_t steps = 0;
  size_t word_count = 0;
  for (const std::string& value : values) {
    const Parsed<double> number = parser.Parse(value);
    if (!number.problem.empty()) continue;
    if (std::isalpha(static_cast<unsigned char>(value[0])) != 0) {
      ++word_count;
      continue;
    }
    steps += !parsed.empty() && number.value == parsed.back() + 1 ? 1 : 0;
    whole = whole && number.value == std::round(number.value);
    mean += (number.value - mean) / static_cast<double>(parsed.size() + 1);
    parsed.push_back(number.value);
  }
  numbers = nearly_all(parsed.size(), filled);
  words = nearly_all(word_count, filled);
  if (!parsed.empty()) least = std::ranges::min(parsed), most = std::ranges::max(parsed);
  counter = numbers && filled >= 5 && distinct.size() == filled && 2 * steps >= filled &&
            parsed[0] == least;
  const std::span<const std::string> some = std::span(values).first(std::min<size_t>(filled, 100));
  times = nearly_all(std::ranges::count_if(some, LooksLikeTime), some.size());
  actions = filled >= 3 && distinct.size() <= std::min<size_t>(20, filled - 1) &&
            2 * std::ranges::count_if(distinct, IsAction) > std::ssize(distinct);
}

bool ColumnProfile::LikeRatings() const {
  const double size = std::max(-least, most);
  return words || (numbers && !counter &&
                   (size <= 10 || (size <= 100 && (!whole || distinct.size() <= 11))));
}

bool ColumnProfile::LikeIds() const {
  if (!numbers || !whole || times || most <= 100) return false;
  return (distinct.size() >= 10 && least > 100 && most < 10 * least) ||
         (distinct.size() >= 50 && most > 200 && mean > least + 0.3 * (most - least));
}

Sample::Sample(std::vector<std::string> header, std::span<const Record> records)
    : header_(std::move(header)), width_(header_.size()) {
  for (const Record& record : records) {
    if (!record.problem.empty()) continue;
    rows_.push_back(record);
    if (header_.empty()) width_ = std::max(width_, record.fields.size());
  }
}

const ColumnProfile& Sample::operator[](size_t column) const {
  const auto found = profiles_.find(column);
  if (found != profiles_.end()) return found->second;
  return profiles_.try_emplace(column, ValuesOf(rows_, column)).first->second;
}

bool Sample::DependsOn(size_t column, size_t key) const {
  std::map<std::string_view, std::string_view> values;
  size_t repeats = 0;
  for (const Record& row : rows_) {
    if (std::max(column, key) >= row.fields.size()) continue;
    const auto [entry, is_new] = values.emplace(row.fields[key], row.fields[column]);
    if (entry->second != row.fields[column]) return false;
    repeats += is_new ? 0 : 1;
  }
  return repeats >= 10 && values.size() > 1;
}

std::string ColumnName(std::span<const std::string> header, size_t column) {
  return column >= header.size() || header[column].empty() ? fmt::format("column {}", column + 1)
                                                           : Quote(header[column]);
}

std::string Sample::NameOf(size_t column) const { return ColumnName(header_, column); }

std::string Sample::FlagFor(std::optional<size_t> column) const {
  if (!column) return "none";
  const bool named = *column < header_.size() && !header_[*column].empty() &&
                     header_[*column][0] != '-' &&
                     std::ranges::count(header_, header_[*column]) == 1;
  return named ? header_[*column] : std::to_string(*column + 1);
}

std::optional<int> LikelyUnrated(const std::vector<std::string>& ratings, bool mostly_unrated) {
  const RatingParser parser(ratings, std::nullopt);
  std::map<double, size_t> counts;
  for (const std::string& text : ratings) {
    if (const Parsed<double> rating = parser.Parse(text); rating.problem.empty())
      ++counts[rating.value];
  }
  if (counts.size() < (mostly_unrated ? 2 : 4)) return std::nullopt;
  const auto share = [&](const auto& entry) {
    return static_cast<double>(entry.second) / static_cast<double>(ratings.size());
  };
  const auto top = counts.rbegin();
  if (top->first == 99 && std::next(top)->first <= 20 && share(*top) >= 0.01) return 99;
  // Real ratings do not pile up at the lowest value, with far fewer one step above. Such a pile
  // suggests a code for "not rated".
  const auto& bottom = *counts.begin();
  const auto& next = *std::next(counts.begin());
  if (bottom.first == -1 && next.first >= 0 && top->first > 2 && share(bottom) >= 0.01 &&
      (next.first > 0 || bottom.second > 2 * next.second))
    return -1;
  const bool piled = share(bottom) >= 0.15 && bottom.second > 3 * next.second && counts.size() >= 4;
  if (bottom.first == 0 && (piled || (mostly_unrated && share(bottom) > 0.5))) return 0;
  return std::nullopt;
}

}  // namespace gingham
