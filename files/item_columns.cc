#include "files/item_columns.h"

#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "files/csv.h"
#include "text/text.h"

namespace gingham {
namespace {

bool MeansNothing(std::string_view text) {
  const std::string lower = ToLower(Trim(text));
  constexpr std::array<std::string_view, 8> kWords = {"",     "na",   "n/a", "nan",
                                                      "null", "none", "\\n", "(no genres listed)"};
  return std::ranges::find(kWords, lower) != kWords.end();
}

bool IsOneOf(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, Simplified(name)) != names.end();
}

// Takes off a currency sign, and thousands separators that cannot be decimal marks.
std::string Unformatted(std::string_view text) {
  for (const std::string_view sign : {"$", "€", "£", "¥", "₹"}) {
    if (text.starts_with(sign)) text = Trim(text.substr(sign.size()));
    if (text.ends_with(sign)) text = Trim(text.substr(0, text.size() - sign.size()));
  }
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

// Chooses the characters that separate tags. It prefers | and ; because tags often contain commas.
std::string SeparatorsIn(const std::vector<std::string>& values) {
  for (const char* separator : {"|", ";"}) {
    const auto has = [&](const std::string& value) {
      return value.find(separator) != std::string::npos;
    };
    if (std::ranges::any_of(values, has)) return separator;
  }
  return ",|";
}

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

std::vector<std::string> SplitTags(std::string_view text, const std::string& separators) {
  if ((text.starts_with('[') && text.ends_with(']')) ||
      (text.starts_with('{') && text.ends_with('}'))) {
    const nlohmann::json json = nlohmann::json::parse(text, nullptr, false);
    const bool strings = json.is_array() && std::ranges::all_of(json, &nlohmann::json::is_string);
    return strings ? json.get<std::vector<std::string>>() : SplitList(text);
  }
  return absl::StrSplit(std::string(text), absl::ByAnyChar(separators));
}

}  // namespace

ItemColumns::ItemColumns(const Table& table, std::span<const Record> sample, const ColumnMap& map,
                         const FileOptions& options)
    : delimited_(table.is_delimited()) {
  const std::vector<std::string>& header = table.header();
  fields_.resize(std::max(header.size(), map[Column::kTags].value_or(0) + 1));
  for (size_t i = 0; i < fields_.size(); ++i) {
    if (i == map[Column::kItem] || i == map[Column::kTitle]) continue;
    Field& field = fields_[i];
    field.name = i < header.size() ? header[i] : "";
    std::vector<std::string> values = ValuesOf(sample, i);
    std::erase_if(values, MeansNothing);
    std::vector<std::string> numbers(values.size());
    std::ranges::transform(values, numbers.begin(), Unformatted);
    const bool is_from = IsOneOf(field.name, {"availablefrom", "availablefromms", "availabledate"});
    if (i == map[Column::kTags] ||
        (options.columns[Column::kTags].empty() && IsUsualName(field.name, Column::kTags))) {
      field.role = Role::kTags;
      field.separators = SeparatorsIn(values);
    } else if (IsOneOf(field.name, {"hidden", "ishidden"})) {
      field.role = Role::kHidden;
    } else if (is_from || IsOneOf(field.name, {"availableuntil", "availableuntilms", "availableto",
                                               "expiredate"})) {
      field.role = is_from ? Role::kFrom : Role::kUntil;
      field.times = TimeParser(values, options.time_format);
    } else if (!field.name.empty() && !field.name.starts_with("Unnamed: ") &&
               2 * std::ranges::count_if(numbers, LooksLikeRating) > std::ssize(values)) {
      field.role = Role::kNumber;
      field.numbers = RatingParser(numbers, options.decimal);
      if (field.name.starts_with("numbers.")) field.name.erase(0, field.name.find('.') + 1);
    }
  }
}

std::string ItemColumns::Read(Record& record, ItemChange& item) const {
  record.fields.resize(std::max(record.fields.size(), fields_.size()));
  for (size_t i = 0; i < fields_.size(); ++i) {
    std::string& text = record.fields[i];
    if (fields_[i].role == Role::kNone || (text.empty() && !delimited_)) continue;
    if (delimited_ && fields_[i].role == Role::kTags) UndoFormulaEscape(text);
    const std::string problem = ReadField(fields_[i], Trim(text), item);
    if (!problem.empty())
      return fmt::format("the {} {} {}", Printable(fields_[i].name), Quote(text), problem);
  }
  return "";
}

std::string ItemColumns::ReadField(const Field& field, std::string_view text, ItemChange& item) {
  constexpr std::array<const char*, 6> kNames = {
      "", "tags", "numbers.", "hidden", "available_from_ms", "available_until_ms"};
  if (field.role == Role::kTags || MeansNothing(text))
    item.clear.push_back(kNames[static_cast<size_t>(field.role)] +
                         (field.role == Role::kNumber ? field.name : ""));
  if (MeansNothing(text)) return "";
  if (field.role == Role::kTags) {
    for (const std::string& tag : SplitTags(text, field.separators)) {
      if (!Trim(tag).empty() && std::ranges::count(item.tags, Trim(tag)) == 0)
        item.tags.emplace_back(Trim(tag));
    }
    return "";
  }
  if (field.role == Role::kFrom || field.role == Role::kUntil) {
    const Parsed<int64_t> time = field.times.Parse(text);
    (field.role == Role::kFrom ? item.available_from_ms : item.available_until_ms) = time.value;
    return time.problem;
  }
  const Parsed<double> number = field.numbers.Parse(Unformatted(text));
  if (field.role == Role::kHidden) {
    item.hidden = number.value > 0;
    return number.problem.empty() ? "" : "is not true or false";
  }
  item.numbers[field.name] = number.value;
  return AsNumberProblem(number.problem);
}

std::string_view ItemColumns::RoleOf(size_t position) const {
  constexpr std::array<std::string_view, 6> kRoles = {"",
                                                      "tags",
                                                      "a number",
                                                      "whether it is hidden",
                                                      "the start of availability",
                                                      "the end of availability"};
  return position < fields_.size() ? kRoles[static_cast<size_t>(fields_[position].role)] : "";
}

}  // namespace gingham
